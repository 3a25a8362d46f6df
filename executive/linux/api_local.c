/* The calls of tactus.h that reach the scheduler, for the tasks in the executive's own process. */
#include <errno.h>

#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/trigger.h"

/* A job must not be stopped halfway through a change to what other threads share. */
static bool shield_if_needed(void)
{
	bool needed = runner_is_caller();

	if (needed)
		runner_shield();
	return needed;
}

int tactus_activate(struct tactus_task *task)
{
	if (!task)
		return -EINVAL;
	if (runtime.stage == STAGE_FINI)
		return -ESHUTDOWN;

	bool shielded = shield_if_needed();
	int error = dispatch_activate(task->id, tactus_now_ns());

	if (shielded)
		runner_unshield(false);
	return error;
}

int tactus_trigger_on(int fd)
{
	return current_role == ROLE_INIT && !current_task->model->period_ns
		       ? trigger_add(fd, current_task)
		       : -EINVAL;
}

void runtime_post_log(const struct log_entry *entry)
{
	bool shielded = shield_if_needed();

	log_queue_push(&exec.log, entry);
	if (shielded)
		runner_unshield(false);
}

int64_t tactus_now_ns(void)
{
	return run_time_ns(monotonic_ns());
}

int64_t tactus_budget_left_ns(void)
{
	if (current_role != ROLE_JOB || !shield_if_needed())
		return 0;

	int64_t left_ns = sched_budget_left_ns(exec.program.sched, meter_read());

	runner_unshield(false);
	return max64(left_ns, 0);
}
