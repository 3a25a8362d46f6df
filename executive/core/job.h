/* Runs the job that the scheduler has decided on, here or in its partition, and reports its end. */
#pragma once

#include "executive/core/state.h"

/*
 * The job is core->decision, which was made at `now_ns` of the run's time. Returns false where it
 * was set aside meanwhile, so that this thread no longer leads.
 */
bool job_run(struct rt_thread *thread, int64_t now_ns);

/* For the leader. `awaited` is the resource that the job waited for longest. */
void job_complete(struct core *core, const struct call_result *result, int32_t awaited);

/* The scheduler's callback for a job that is given up while preempted; its context is the core. */
bool job_abandon(void *context, uint32_t index);
