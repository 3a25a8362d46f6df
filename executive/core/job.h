/* Runs the job that the scheduler has decided on, here or in its partition, and reports its end. */
#pragma once

#include <stdint.h>

struct core;

/* The job is core->decision, which was made at `now_ns` of the run's time. */
void job_run(struct core *core, int64_t now_ns);
