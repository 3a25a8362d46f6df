/* Ends a run whose real-time thread cannot be brought back from the user's code. */
#pragma once

#include "executive/run/state.h"

/* The core's callback, on its watcher; the context is the executive. */
void stuck_report(void *context);

/* The supervisor's answer to that: names the job, ends the channel, and tries the finis. */
void stuck_end_run(struct executive *executive);
