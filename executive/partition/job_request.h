/* Answers what a job in a partition asks of the scheduler, on the real-time thread. */
#pragma once

#include "executive/partition/mailbox.h"
#include "executive/task/running_job.h"

/*
 * It waits for a resource until a monotonic time at most. Then it brings `progress` up to date and
 * returns -ETIMEDOUT, which asks to be called again.
 */
int64_t job_request_serve(struct partition *partition, struct running_job *job,
			  enum request request, struct progress *progress, int64_t until_ns);
