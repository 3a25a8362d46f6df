/* What the real-time threads do, from loading the set to the last `fini`. */
#pragma once

#include "executive/run/state.h"

/* For the core's first thread, and as its `after_loop`. Together they set `finished`. */
void lifecycle_run(void *executive);
void lifecycle_after_loop(void *executive, bool ran_to_end);

/* In place of the run. */
enum status lifecycle_measure(struct executive *executive, struct measurement *measurement);
