#include "executive/core/job_calls.h"

#include <errno.h>

#include "executive/core/carrier.h"
#include "executive/core/library_locks.h"
#include "executive/core/state.h"
#include "executive/sched/protect.h"
#include "executive/sched/steering.h"

/* NULL where the caller is no job, but an `init`, a hook or another thread. */
static struct rt_thread *thread_of_job(void)
{
	return caller_is(ROLE_JOB) ? thread_of_caller() : NULL;
}

/* Shielded. The scheduler has closed a job that is aside, and must not hear from it. */
static bool is_running(const struct rt_thread *thread)
{
	return !thread->runner.aside;
}

static struct progress read_progress(struct rt_thread *thread)
{
	return running_job_progress(&thread->job, job_clock_read(&thread->clock));
}

/* Shielded, except for the wait itself. */
static int wait_in_job(struct rt_thread *thread, struct tactus_resource *resource)
{
	runner_set_interruptible(&thread->runner, true);
	checkpoint_unshield(&thread->runner, false);

	bool awaited = library_locks_begin_wait(&resource->lock);
	int error = pi_lock_wait(&resource->lock, NEVER);

	if (awaited)
		library_locks_end_wait();
	runner_shield(&thread->runner);
	runner_set_interruptible(&thread->runner, false);
	return running_job_end_wait(&thread->job, error);
}

static int unlock_outside_job(struct pi_lock *lock)
{
	if (!pi_lock_is_mine(lock))
		return -EPERM;
	pi_lock_give_back(lock);
	return 0;
}

int job_calls_lock(void *unused, struct tactus_resource *resource)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread)
		return pi_lock_take(&resource->lock);
	if (thread->is_carrier)
		return carrier_ask(thread, REQUEST_LOCK, resource->id);
	runner_shield(&thread->runner);

	int result = running_job_try_take(&thread->job, resource);

	if (result == -EBUSY)
		result = wait_in_job(thread, resource);
	if (lock_was_taken(result) && is_running(thread))
		sched_lock(thread->job.sched, read_progress(thread), resource->id);
	checkpoint_unshield(&thread->runner, true);
	return result;
}

int job_calls_unlock(void *unused, struct tactus_resource *resource)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread)
		return unlock_outside_job(&resource->lock);
	if (thread->is_carrier)
		return carrier_ask(thread, REQUEST_UNLOCK, resource->id);
	runner_shield(&thread->runner);

	bool held = pi_lock_is_mine(&resource->lock);
	struct progress progress =
		is_running(thread) ? read_progress(thread) : (struct progress){ 0 };

	if (held)
		running_job_give_back(&thread->job, resource);
	if (held && is_running(thread))
		sched_unlock(thread->job.sched, progress, resource->id);
	checkpoint_unshield(&thread->runner, true);
	return held ? 0 : -EPERM;
}

/* No job can start while another runs, so holding activations back takes nothing but the budget. */
void job_calls_suspend_interrupts(void *unused)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread || thread->job.suspensions++)
		return;
	if (thread->is_carrier) {
		carrier_ask(thread, REQUEST_LOCK, RESOURCE_INTERRUPTS);
		return;
	}
	runner_shield(&thread->runner);
	if (is_running(thread))
		sched_lock(thread->job.sched, read_progress(thread), RESOURCE_INTERRUPTS);
	checkpoint_unshield(&thread->runner, true);
}

void job_calls_resume_interrupts(void *unused)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread || !thread->job.suspensions || --thread->job.suspensions)
		return;
	if (thread->is_carrier) {
		carrier_ask(thread, REQUEST_UNLOCK, RESOURCE_INTERRUPTS);
		return;
	}
	runner_shield(&thread->runner);
	if (is_running(thread))
		sched_unlock(thread->job.sched, read_progress(thread), RESOURCE_INTERRUPTS);
	checkpoint_unshield(&thread->runner, true);
}

int64_t job_calls_budget_left_ns(void *unused)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread)
		return 0;
	if (thread->is_carrier)
		return max64(carrier_budget_left_ns(thread), 0);
	runner_shield(&thread->runner);

	int64_t left_ns = is_running(thread)
				  ? sched_budget_left_ns(thread->job.sched, read_progress(thread))
				  : 0;

	checkpoint_unshield(&thread->runner, false);
	return max64(left_ns, 0);
}

int64_t job_calls_shift_releases(void *unused, int64_t shift_ns)
{
	struct rt_thread *thread = thread_of_job();

	(void)unused;
	if (!thread || thread->is_carrier)
		return 0;
	runner_shield(&thread->runner);
	shift_ns = is_running(thread) ? sched_shift_releases(thread->job.sched, shift_ns) : 0;
	checkpoint_unshield(&thread->runner, false);
	return shift_ns;
}

struct rt_thread *job_calls_shield(void)
{
	struct rt_thread *thread = thread_of_caller();

	if (thread)
		runner_shield(&thread->runner);
	return thread;
}

bool job_calls_is_aside(const struct rt_thread *thread)
{
	return thread && !is_running(thread);
}

void job_calls_unshield(struct rt_thread *thread)
{
	if (thread)
		checkpoint_unshield(&thread->runner, false);
}
