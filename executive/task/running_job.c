#include "executive/task/running_job.h"

#include <errno.h>

static void note_wait(struct running_job *job)
{
	int64_t waited_ns = monotonic_ns() - job->wait_start_ns;

	if (waited_ns > job->longest_wait_ns) {
		job->longest_wait_ns = waited_ns;
		job->longest_awaited = job->awaited;
	}
	job->awaited = NULL;
}

static int hold(struct running_job *job, struct tactus_resource *resource)
{
	if (job->awaited)
		note_wait(job);
	job->held[job->held_count++] = resource;
	return pi_lock_take_state(&resource->lock);
}

int running_job_try_take(struct running_job *job, struct tactus_resource *resource)
{
	if (pi_lock_is_mine(&resource->lock))
		return -EDEADLK;
	if (job->held_count == JOB_MOST_HELD)
		return -ENOLCK;
	if (pi_lock_try(&resource->lock))
		return hold(job, resource);
	/* A wait that timed out goes on. */
	if (!job->awaited)
		job->wait_start_ns = monotonic_ns();
	job->awaited = resource;
	return -EBUSY;
}

int running_job_end_wait(struct running_job *job, int error)
{
	if (!error)
		return hold(job, job->awaited);
	if (error != -ETIMEDOUT)
		note_wait(job);
	return error;
}

void running_job_give_back(struct running_job *job, struct tactus_resource *resource)
{
	pi_lock_give_back(&resource->lock);
	for (int i = 0; i < job->held_count; i++)
		if (job->held[i] == resource)
			job->held[i] = job->held[--job->held_count];
}

void running_job_give_back_all(struct running_job *job, bool stopped)
{
	while (job->held_count) {
		struct pi_lock *lock = &job->held[--job->held_count]->lock;

		lock->torn = stopped;
		pi_lock_give_back(lock);
	}
}

int32_t running_job_release_all(struct running_job *job, bool stopped)
{
	if (job->awaited) {
		/* It may have been handed over just as the job was stopped. */
		if (pi_lock_is_mine(&job->awaited->lock))
			pi_lock_give_back(&job->awaited->lock);
		note_wait(job);
	}
	running_job_give_back_all(job, stopped);

	int32_t longest = job->longest_awaited ? job->longest_awaited->id : RESOURCE_NONE;

	job->longest_awaited = NULL;
	job->longest_wait_ns = job->suspensions = 0;
	return longest;
}

void running_job_take_from(struct running_job *job, pid_t tid)
{
	for (int i = job->held_count; i--;)
		if (pi_lock_take_from(&job->held[i]->lock, tid))
			job->held[i] = job->held[--job->held_count];
}

bool lock_was_taken(int result)
{
	return !result || result == -EOWNERDEAD;
}
