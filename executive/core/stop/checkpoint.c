#include "executive/core/stop/checkpoint.h"

#include "config/base/clock.h"
#include "executive/task/code/code_map.h"
#include "executive/task/code/registers.h"

/* A stop waits on the real-time CPU for at most this long, and only in time that nobody needs. */
#define LONGEST_GRACE_NS (200 * NS_PER_US)
#define RETRY_NS (60 * NS_PER_US)

/* On the real-time CPU: looks again after the grace, and from then on asks to be set aside. */
static void wait_in_place(struct runner *runner, int64_t now_ns)
{
	const struct watch *watch = &runner->call->watch;
	bool first = !runner->seek_start_ns;

	if (first) {
		int64_t grace_ns = watch->spare_ns ? watch->spare_ns(watch->context, now_ns) : 0;

		runner->seek_start_ns = now_ns;
		runner->grace_end_ns = now_ns + min64(grace_ns, LONGEST_GRACE_NS);
		budget_timer_hush(runner->timer);
	}
	runner->wall_limit_ns = now_ns + RETRY_NS;
	if (now_ns < runner->grace_end_ns)
		runner->wall_limit_ns =
			return_trap_is_set(&runner->leaving.trap)
				? runner->grace_end_ns
				: min64(runner->wall_limit_ns, runner->grace_end_ns);
	/* Later the alarm repeats by itself, and counts towards giving the thread up. */
	if (first || now_ns < runner->grace_end_ns)
		budget_timer_arm(runner->timer,
				 (struct alarm){ now_ns, runner->wall_limit_ns, NEVER }, 0);
	runner->overdue = now_ns >= runner->grace_end_ns && runner->call->endless;
}

static void wait_aside(struct runner *runner)
{
	if (runner->aside)
		runner->owner.on_look_aside(runner->owner.context,
					    runner->leaving.stack.in_own_code);
	runner->wall_limit_ns =
		max64(runner->leaving.search.next_look_ns, monotonic_ns() + RETRY_NS);
	timer_settime(
		runner->look_timer, TIMER_ABSTIME,
		&(struct itimerspec){ timespec_of(NS_PER_MS), timespec_of(runner->wall_limit_ns) },
		NULL);
}

/* The first place that it is seen at is kept, unless the unwinding did not get to the task. */
static void look(struct runner *runner, ucontext_t *context, bool in_wait)
{
	leaving_look(&runner->leaving, context, in_wait);
	if (!runner->stopping || runner->is_located)
		return;
	runner->is_located = runner->leaving.stack.is_whole || runner->leaving.stack.reaches_own;
	if (runner->is_located || !runner->site.backtrace.count)
		runner->site.backtrace = runner->leaving.stack.backtrace;
}

static bool may_runner_ask_watch(const struct call *call, ucontext_t *context, bool in_wait)
{
	return !call->watch_calls_user || !call->code || !context || in_wait ||
	       code_map_is_users(*registers_of(context).pc);
}

/* Shielded. Does not return if the call must stop and can. `context` is a signal's, or NULL. */
static void check(struct runner *runner, ucontext_t *context, bool in_wait)
{
	struct leaving *leaving = &runner->leaving;

	runner->alarm_waits = false;
	runner->answers++;
	return_trap_clear(&leaving->trap, context);
	if (!runner->stopping && runner->supervised)
		return;
	if (!runner->stopping && may_runner_ask_watch(runner->call, context, in_wait)) {
		leaving_cancel(leaving, context);
		runner_ask_watch(runner);
		if (!runner->stopping)
			return;
	}
	if (!runner->call->code)
		siglongjmp(runner->exit, 1);
	/* Only this thread can tell how long it has slept, and a spare one may ask the watch. */
	if (!runner->stopping)
		job_clock_read(runner->clock);
	look(runner, context, in_wait);

	int64_t now_ns = monotonic_ns();

	leaving->search.hurried = !runner->aside || runner->hurried;
	if (!runner->stopping)
		leaving_await_users_code(leaving, context);
	else if (leaving_is_safe(leaving, context, now_ns))
		siglongjmp(runner->exit, 1);
	if (runner->aside || runner->supervised)
		wait_aside(runner);
	else
		wait_in_place(runner, now_ns);
}

void checkpoint_on_alarm(struct runner *runner, ucontext_t *context)
{
	runner_halt_if_abandoned(runner);
	if (runner_is_in_call(runner)) {
		runner_shield(runner);
		if (!runner->aside && !runner->supervised)
			runner->owner.on_alarm(runner->owner.context, *registers_of(context).pc);
		check(runner, context, runner->interruptible);
		runner_drop_shield(runner);
		return;
	}
	if (return_trap_has_sprung(&runner->leaving.trap, context))
		return_trap_clear(&runner->leaving.trap, context);
	if (runner->try_limit_ns) {
		if (code_map_is_users(*registers_of(context).pc) &&
		    monotonic_ns() >= runner->try_limit_ns)
			siglongjmp(runner->try_exit, 1);
		return;
	}
	runner->alarm_waits = true;
	if (runner->timer)
		budget_timer_hush(runner->timer);
}

static void note_crash(struct runner *runner, ucontext_t *context, int signal, int exit_status)
{
	struct call_result *result = &runner->result;

	runner_shield(runner);
	runner->stopping = true;
	if (result->outcome == OUTCOME_CRASHED)
		return;
	result->outcome = OUTCOME_CRASHED;
	result->signal = signal;
	result->exit_status = exit_status;
	runner->site.backtrace.count = 0;
	runner->is_located = false;
	look(runner, context, false);
	crash_site_describe(&runner->site.crash, runner->leaving.stack.users_address);
}

bool checkpoint_on_crash(struct runner *runner, const siginfo_t *info, ucontext_t *context)
{
	bool in_call = runner_is_in_call(runner);

	runner_halt_if_abandoned(runner);
	if (runner->try_limit_ns)
		siglongjmp(runner->try_exit, 1);
	if (!runner->call)
		return false;
	note_crash(runner, context, info->si_signo, -1);
	if (code_map_is_users(*registers_of(context).pc) ||
	    !stack_lend_reserve(runner->stack, info->si_addr))
		siglongjmp(runner->exit, 1);
	if (in_call) {
		check(runner, context, false);
		runner_drop_shield(runner);
	}
	return true;
}

void checkpoint_on_exit(struct runner *runner, int status)
{
	if (runner->try_limit_ns)
		siglongjmp(runner->try_exit, 1);
	if (!runner_is_in_call(runner))
		return;
	note_crash(runner, NULL, 0, status & 0xff);
	siglongjmp(runner->exit, 1);
}

void checkpoint_unshield(struct runner *runner, bool recheck)
{
	if (recheck || runner->alarm_waits || runner->stopping)
		check(runner, NULL, false);
	runner_drop_shield(runner);
}

void checkpoint_in_wait(struct runner *runner, bool in_vain)
{
	runner_shield(runner);
	check(runner, NULL, true);
	if (runner->stopping && in_vain)
		siglongjmp(runner->exit, 1);
	runner_drop_shield(runner);
}

void checkpoint_note_unlocked(struct runner *runner)
{
	if (!runner->stopping || runner->leaving.locks.count ||
	    return_trap_is_set(&runner->leaving.trap))
		return;
	runner_shield(runner);
	checkpoint_unshield(runner, false);
}

void checkpoint_note_throw(struct runner *runner)
{
	if (!return_trap_is_set(&runner->leaving.trap))
		return;
	runner_shield(runner);
	return_trap_clear(&runner->leaving.trap, NULL);
	runner_drop_shield(runner);
}
