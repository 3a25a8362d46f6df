/* Answers what a job in a partition asks of the scheduler, on the real-time thread. */
#pragma once

#include "executive/partition/mailbox.h"
#include "executive/partition/worker_clock.h"
#include "executive/task/running_job.h"

/*
 * It waits for a resource until a monotonic time at most. Then it brings `progress` up to date and
 * returns -ETIMEDOUT, which asks to be called again.
 */
int64_t job_request_serve(struct partition *partition, struct running_job *job,
			  enum request request, struct progress *progress, int64_t until_ns);

/* The two requests for a resource or RESOURCE_INTERRUPTS, of a job whose time that clock keeps. */
int job_request_lock(struct worker_clock *clock, struct running_job *job, int32_t id,
		     struct progress *progress, int64_t until_ns);
int job_request_unlock(struct running_job *job, int32_t id, struct progress progress);
