#include "executive/partition/process/refusals.h"

#include <errno.h>
#include <sched.h>
#include <seccomp.h>
#include <stdlib.h>

static PRINTF_LIKE(2) void post_log(struct mailbox *mailbox, const char *format, ...)
{
	struct log_entry entry;
	va_list arguments;

	va_start(arguments, format);
	log_capture(&entry, format, &arguments);
	va_end(arguments);
	entry.event =
		event_make(EVENT_LOG, max64(monotonic_ns() - latch_load(&mailbox->epoch_ns), 0),
			   NO_TASK, NO_JOB);
	log_queue_push(&mailbox->log, &entry);
}

static void name_once(struct refusals *refusals, const struct worker *worker,
		      const struct seccomp_data *call, const char *verb)
{
	if ((unsigned)call->nr >= MOST_CALL_NUMBERS || refusals->named[call->nr])
		return;

	char *name = seccomp_syscall_resolve_num_arch(call->arch, call->nr);

	refusals->named[call->nr] = true;
	post_log(worker->mailbox,
		 "partition %s may not call %s, so that was %s; see \"What a partition cannot do\" "
		 "in the manual",
		 worker->partition, name ? name : "a new system call", verb);
	free(name);
}

/*
 * Its threads have that policy already, but for the one whose priority is the executive's to set.
 */
static bool asks_for_ordinary_policy(const struct seccomp_data *call)
{
	int policy = (int)call->args[1] & ~SCHED_RESET_ON_FORK;

	return call->nr == SCMP_SYS(sched_setscheduler) &&
	       (policy == SCHED_OTHER || policy == SCHED_BATCH || policy == SCHED_IDLE);
}

/* Returns 0 or a negative errno. */
static int decide(struct refusals *refusals, const struct worker *worker, pid_t pid,
		  const struct seccomp_data *call)
{
	pid_t target = (pid_t)call->args[0];

	if (asks_for_ordinary_policy(call))
		return 0;
	/* What the worker starts cannot leave its process group. */
	if (call->nr == SCMP_SYS(kill) && target > 0) {
		pid_t group = getpgid(target);

		if (group < 0 || group == pid)
			return group < 0 || kill(target, (int)call->args[1]) ? -errno : 0;
	}
	/* pthread_create() would fail where the new thread cannot be pinned. */
	if (call->nr == SCMP_SYS(sched_setaffinity) && target && target != pid &&
	    !tgkill(pid, target, 0)) {
		name_once(refusals, worker, call, "ignored");
		return 0;
	}
	name_once(refusals, worker, call, "refused");
	return -EPERM;
}

void refusals_answer(struct refusals *refusals, const struct worker *worker, pid_t pid,
		     int listener)
{
	struct seccomp_notif_resp *answer;
	struct seccomp_notif *request;

	if (seccomp_notify_alloc(&request, &answer))
		return;
	if (!seccomp_notify_receive(listener, request)) {
		answer->id = request->id;
		answer->error = decide(refusals, worker, pid, &request->data);
		seccomp_notify_respond(listener, answer);
	}
	seccomp_notify_free(request, answer);
}
