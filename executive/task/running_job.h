/*
 * What the running job holds, and its line to the scheduler, whether it runs in this process or in
 * a partition. Each real-time thread has its own. Times are monotonic.
 */
#pragma once

#include "executive/task/breakpoint_watch.h"
#include "executive/task/runtime.h"

/* One of the scheduler's places is kept for the interrupt lock. */
#define JOB_MOST_HELD (SCHED_MAX_LOCKS - 1)

struct running_job {
	const struct runtime *runtime;
	struct sched *sched;
	struct tactus_resource *held[JOB_MOST_HELD], *awaited, *longest_awaited;
	int held_count;
	int suspensions; /* of interrupts, which nest */
	int64_t wait_start_ns, longest_wait_ns;
	struct breakpoint_watch breakpoints;
};

/* The same progress, in the run's time that the scheduler goes by. */
static inline struct progress running_job_progress(struct running_job *job,
						   struct progress progress)
{
	if (job->runtime->is_debugged)
		progress = breakpoint_watch_excuse(&job->breakpoints, progress);
	progress.now_ns = runtime_time_ns(job->runtime, progress.now_ns);
	return progress;
}

/*
 * Takes a resource that is free, and returns as tactus_lock() does. Otherwise it returns -EBUSY and
 * notes that the job waits: call pi_lock_wait() then, and running_job_end_wait() with its result.
 */
int running_job_try_take(struct running_job *job, struct tactus_resource *resource);
int running_job_end_wait(struct running_job *job, int error);

void running_job_give_back(struct running_job *job, struct tactus_resource *resource);
void running_job_give_back_all(struct running_job *job, bool stopped);

/* Ends the job's waits too. Returns the resource that it waited for longest. */
int32_t running_job_release_all(struct running_job *job, bool stopped);

/* Another thread, while the job's is held up: frees what it can of the job's resources. */
void running_job_take_from(struct running_job *job, pid_t tid);

/* Whether a result of tactus_lock() means that the caller holds the resource. */
bool lock_was_taken(int result);
