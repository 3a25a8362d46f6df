/* The real-time loop: asks the scheduler, and runs a job or sleeps. */
#pragma once

#include <stdbool.h>

struct core;

/* From the run's time zero to its end. Returns false where a `shutdown` reaction ended it. */
bool loop_run(struct core *core);
