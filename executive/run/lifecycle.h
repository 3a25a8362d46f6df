/* What the real-time threads do, from loading the set to the last `fini`. */
#pragma once

#include "executive/run/state.h"

/* Starts each core's first thread. That of the first core runs `lead`, which dismisses the others.
 */
enum status lifecycle_start(struct executive *executive, void (*lead)(void *argument),
			    void *argument);

/* To lead a run. Together with the cores' `after_loop`, it sets `finished`. */
void lifecycle_run(void *executive);
void lifecycle_after_loop(void *member);
void lifecycle_on_shutdown(void *member);

/* In place of the run. */
enum status lifecycle_measure(struct executive *executive, struct measurement *measurement);
