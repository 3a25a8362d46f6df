#include "executive/partition/job_request.h"

#include <errno.h>

#include "executive/partition/state.h"
#include "executive/sched/protect.h"
#include "executive/sched/steering.h"

/*
 * The real-time thread holds the resource on the job's behalf, so the worker never sees the lock.
 */
static int take(struct worker_clock *clock, struct running_job *job, int32_t id,
		struct progress *progress, int64_t until_ns)
{
	struct tactus_resource *resource = job->runtime->registry.resources[id];
	int result = running_job_try_take(job, resource);

	if (result != -EBUSY)
		return result;
	result = running_job_end_wait(job, pi_lock_wait(&resource->lock, until_ns));
	*progress = worker_clock_read(clock, ACTIVITY_WAITED);
	return result;
}

int job_request_lock(struct worker_clock *clock, struct running_job *job, int32_t id,
		     struct progress *progress, int64_t until_ns)
{
	int result = 0;

	if (id != RESOURCE_INTERRUPTS)
		result = take(clock, job, id, progress, until_ns);
	else if (job->suspensions)
		result = -EDEADLK; /* the worker counts the nested ones */
	else
		job->suspensions = 1;
	if (lock_was_taken(result))
		sched_lock(job->sched, running_job_progress(job, *progress), id);
	return result;
}

int job_request_unlock(struct running_job *job, int32_t id, struct progress progress)
{
	if (!sched_unlock(job->sched, running_job_progress(job, progress), id))
		return -EPERM;
	if (id == RESOURCE_INTERRUPTS)
		job->suspensions = 0;
	else
		running_job_give_back(job, job->runtime->registry.resources[id]);
	return 0;
}

int64_t job_request_serve(struct partition *partition, struct running_job *job,
			  enum request request, struct progress *progress, int64_t until_ns)
{
	const struct taskset *set = partition->setup.set;
	int32_t argument = partition->mailbox->argument;
	bool names_lock =
		argument == RESOURCE_INTERRUPTS || (uint32_t)argument < set->resource_count;

	if (request == REQUEST_BUDGET)
		return max64(sched_budget_left_ns(job->sched, *progress), 0);
	if (request == REQUEST_SHIFT)
		return sched_shift_releases(job->sched, partition->mailbox->shift_ns);
	if (request == REQUEST_ACTIVATE && (uint32_t)argument < set->task_count)
		return runtime_activate(job->runtime, (uint32_t)argument);
	if (request == REQUEST_LOCK && names_lock)
		return job_request_lock(&partition->clock, job, argument, progress, until_ns);
	if (request == REQUEST_UNLOCK && names_lock)
		return job_request_unlock(job, argument, *progress);
	return -EINVAL;
}
