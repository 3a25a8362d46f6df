#include "executive/run/calls.h"

#include <errno.h>
#include <sys/epoll.h>

#include "executive/core/job_calls.h"
#include "executive/run/state.h"

/* A job is shielded in these: it must not be stopped halfway through a change that others see. */
static int activate(void *owner, uint32_t id, int64_t time_ns)
{
	struct executive *executive = owner;
	bool wake = false;

	if (executive->stage == STAGE_FINI)
		return -ESHUTDOWN;

	struct rt_thread *shielded = job_calls_shield();
	/* A job that has been stopped starts nothing. */
	int error = job_calls_is_aside(shielded)
			    ? -ESHUTDOWN
			    : inbox_activate(executive->inbox, id, time_ns, &wake);

	if (wake)
		core_rouse(executive->crew[executive->inbox->entries[id].place].core);
	job_calls_unshield(shielded);
	return error;
}

static void post_log(void *owner, const struct log_entry *entry)
{
	struct executive *executive = owner;
	struct rt_thread *shielded = job_calls_shield();

	log_queue_push(&executive->log, entry);
	job_calls_unshield(shielded);
}

static int watch(void *owner, struct loaded_task *task)
{
	struct executive *executive = owner;
	struct rt_thread *shielded = job_calls_shield();
	int fd = epoll_create1(EPOLL_CLOEXEC);
	int error = fd < 0 ? -errno : triggers_add(executive->triggers, task, fd);

	job_calls_unshield(shielded);
	return error;
}

const struct runtime_calls executive_calls = {
	.post_log = post_log,
	.activate = activate,
	.watch = watch,
	.shift_releases = job_calls_shift_releases,
	.budget_left_ns = job_calls_budget_left_ns,
	.lock = job_calls_lock,
	.unlock = job_calls_unlock,
	.suspend_interrupts = job_calls_suspend_interrupts,
	.resume_interrupts = job_calls_resume_interrupts,
};
