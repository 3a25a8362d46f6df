/* The thread on which a reload runs, one at a time, and its answer to whoever asked. */
#pragma once

#include "executive/run/state.h"

/* The supervisor's. Returns 0 if the reload will answer the sender, or a negative errno. */
int reloader_start(struct executive *executive, const struct control_sender *sender);

/* Waits a little for one that is still going. */
void reloader_finish(struct executive *executive);
