#include "executive/core/job_calls.h"

#include <errno.h>

#include "executive/core/state.h"
#include "executive/sched/protect.h"

/* NULL where the caller is no job, but an `init`, a hook or another thread. */
static struct core *core_of_job(void)
{
	struct core *core = core_of_caller();

	return core && core->decision.run ? core : NULL;
}

static struct progress read_progress(struct core *core)
{
	return running_job_progress(&core->job, job_clock_read(&core->clock));
}

/* Shielded, except for the wait itself. */
static int wait_in_job(struct core *core, struct tactus_resource *resource)
{
	runner_set_interruptible(&core->runner, true);
	runner_unshield(&core->runner, false);

	int error = pi_lock_wait(&resource->lock, NEVER);

	runner_shield(&core->runner);
	runner_set_interruptible(&core->runner, false);
	return running_job_end_wait(&core->job, error);
}

static int lock_outside_job(struct pi_lock *lock)
{
	if (pi_lock_is_mine(lock))
		return -EDEADLK;

	int error = pi_lock_try(lock) ? 0 : pi_lock_wait(lock, NEVER);

	return error ? error : pi_lock_take_state(lock);
}

int job_calls_lock(void *unused, struct tactus_resource *resource)
{
	struct core *core = core_of_job();

	(void)unused;
	if (!core)
		return lock_outside_job(&resource->lock);
	runner_shield(&core->runner);

	int result = running_job_try_take(&core->job, resource);

	if (result == -EBUSY)
		result = wait_in_job(core, resource);
	if (lock_was_taken(result))
		sched_lock(core->sched, read_progress(core), resource->id);
	runner_unshield(&core->runner, true);
	return result;
}

int job_calls_unlock(void *unused, struct tactus_resource *resource)
{
	struct core *core = core_of_job();

	(void)unused;
	if (!pi_lock_is_mine(&resource->lock))
		return -EPERM;
	if (!core) {
		pi_lock_give_back(&resource->lock);
		return 0;
	}
	runner_shield(&core->runner);

	struct progress progress = read_progress(core);

	running_job_give_back(&core->job, resource);
	sched_unlock(core->sched, progress, resource->id);
	runner_unshield(&core->runner, true);
	return 0;
}

/* No job can start while another runs, so holding activations back takes nothing but the budget. */
void job_calls_suspend_interrupts(void *unused)
{
	struct core *core = core_of_job();

	(void)unused;
	if (!core || core->job.suspensions++)
		return;
	runner_shield(&core->runner);
	sched_lock(core->sched, read_progress(core), RESOURCE_INTERRUPTS);
	runner_unshield(&core->runner, true);
}

void job_calls_resume_interrupts(void *unused)
{
	struct core *core = core_of_job();

	(void)unused;
	if (!core || !core->job.suspensions || --core->job.suspensions)
		return;
	runner_shield(&core->runner);
	sched_unlock(core->sched, read_progress(core), RESOURCE_INTERRUPTS);
	runner_unshield(&core->runner, true);
}

int64_t job_calls_budget_left_ns(void *unused)
{
	struct core *core = core_of_job();

	(void)unused;
	if (!core)
		return 0;
	runner_shield(&core->runner);

	int64_t left_ns = sched_budget_left_ns(core->sched, read_progress(core));

	runner_unshield(&core->runner, false);
	return max64(left_ns, 0);
}

struct core *job_calls_shield(void)
{
	struct core *core = core_of_caller();

	if (core)
		runner_shield(&core->runner);
	return core;
}

void job_calls_unshield(struct core *core)
{
	if (core)
		runner_unshield(&core->runner, false);
}
