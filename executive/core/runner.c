#include "executive/core/runner.h"

#include <unistd.h>

#include "config/base/clock.h"
#include "executive/task/code_map.h"

#define RETRY_NS (100 * NS_PER_US)

static void halt_if_abandoned(const struct runner *runner)
{
	while (runner->abandoned)
		pause();
}

static void end_seeking(struct runner *runner)
{
	if (runner->seeks)
		runner->deferred_ns += monotonic_ns() - runner->seek_start_ns;
	runner->seeks = 0;
	code_map_lower_fence();
}

/* The call is in a runtime library. The fence catches it as it returns to its own code. */
static void seek_safe_point(struct runner *runner)
{
	int seeks = runner->seeks++;

	if (!seeks) {
		int64_t now_ns = runner->seek_start_ns = monotonic_ns();

		code_map_raise_fence(runner->call->code);
		budget_timer_arm(runner->timer, (struct alarm){ now_ns, now_ns + RETRY_NS, NEVER },
				 0);
		budget_timer_hush(runner->timer);
	} else if (seeks % 4) {
		code_map_raise_fence(0);
	} else {
		/* Another thread may be held at the fence with a lock that the call waits for. */
		code_map_lower_fence();
	}
}

static struct alarm next_alarm(struct runner *runner, struct progress progress)
{
	struct limits limits = runner->call->watch.ask(runner->call->watch.context, progress);

	runner->stopping = limits.stop;
	runner->wall_limit_ns = limits.wall_ns;
	return (struct alarm){ progress.now_ns, limits.wall_ns, limits.cpu_ns - progress.cpu_ns };
}

static void ask_watch(struct runner *runner)
{
	if (runner->stopping)
		return;

	struct progress progress = job_clock_read(runner->clock);
	struct alarm alarm = next_alarm(runner, progress);
	int64_t cpu_clock_ns = job_clock_at_ns(runner->clock, progress.cpu_ns);

	if (runner->stopping)
		return;
	budget_timer_prime(runner->timer, alarm, cpu_clock_ns, false);
	budget_timer_arm(runner->timer, alarm, cpu_clock_ns);
}

/* Shielded. Does not return if the call must stop and can. */
static void check(struct runner *runner, bool safe)
{
	runner->alarm_waits = false;
	if (safe)
		end_seeking(runner);
	if (safe || !runner->call->watch_calls_user)
		ask_watch(runner);
	if (safe && runner->stopping)
		siglongjmp(runner->exit, 1);
	if (!safe && (runner->stopping || runner->call->watch_calls_user))
		seek_safe_point(runner);
}

static void check_from_handler(struct runner *runner, bool safe)
{
	runner->shields++;
	check(runner, safe);
	runner->shields--;
}

void runner_on_alarm(struct runner *runner, uintptr_t address)
{
	bool in_users_code = code_map_is_users(address);

	halt_if_abandoned(runner);
	budget_timer_note_alarm(runner->timer);
	if (runner->try_limit_ns) {
		if (in_users_code && monotonic_ns() >= runner->try_limit_ns)
			siglongjmp(runner->try_exit, 1);
	} else if (runner_is_in_call(runner)) {
		check_from_handler(runner,
				   in_users_code || runner->interruptible || !runner->call->code);
	} else {
		runner->alarm_waits = true;
		budget_timer_hush(runner->timer);
	}
}

bool runner_on_fence(struct runner *runner)
{
	halt_if_abandoned(runner);
	if (!runner_is_in_call(runner))
		return false;
	check_from_handler(runner, true);
	return true;
}

static void locate_crash(struct runner *runner, uintptr_t address)
{
	runner->crash_address = address;
	runner->locating = true;
	runner->crash_address = crash_site_find_users_frame(address);
	runner->locating = false;
}

bool runner_on_crash(struct runner *runner, const siginfo_t *info, uintptr_t address,
		     bool from_outside)
{
	halt_if_abandoned(runner);
	if (runner->try_limit_ns)
		siglongjmp(runner->try_exit, 1);
	if (!runner->call || from_outside)
		return false;
	if (!runner->signal && !runner->locating) {
		runner->signal = info->si_signo;
		locate_crash(runner, address);
	}
	runner->stopping = true;
	if (runner->locating || code_map_is_users(address) ||
	    !stack_lend_reserve(runner->stack, info->si_addr))
		siglongjmp(runner->exit, 1);
	if (!runner->shields)
		seek_safe_point(runner);
	return true;
}

static void recover(struct runner *runner)
{
	runner->shields = 1;
	runner->locating = runner->interruptible = false;
	end_seeking(runner);
	stack_close_reserve(runner->stack);
	/* A handler runs with default floating-point modes and more signals blocked. */
	fesetenv(&runner->float_modes);
	pthread_sigmask(SIG_SETMASK, &runner->mask, NULL);
}

/* The job's time starts after the system calls that its timer needs. */
static void start_clock_and_timer(struct runner *runner, bool is_synthetic)
{
	if (!is_synthetic)
		job_clock_prepare(runner->clock);

	struct instant start = job_clock_now(runner->clock);
	struct alarm alarm = next_alarm(runner, (struct progress){ .now_ns = start.now_ns });

	if (!runner->stopping && budget_timer_prime(runner->timer, alarm, start.clock_ns, true))
		start = job_clock_now(runner->clock);
	/* An alarm so far was not meant for this call, which should not pay for it. */
	if (!runner->stopping && runner->alarm_waits) {
		runner->alarm_waits = false;
		budget_timer_prime(runner->timer, alarm, start.clock_ns, true);
		start = job_clock_now(runner->clock);
	}
	job_clock_start(runner->clock, start, is_synthetic);
	alarm.now_ns = runner->start_ns = start.now_ns;
	if (alarm.cpu_left_ns < NEVER)
		runner->wall_limit_ns = alarm.wall_ns =
			max64(alarm.wall_ns, alarm.now_ns + alarm.cpu_left_ns);
	budget_timer_arm(runner->timer, alarm, start.clock_ns);
}

static void enter(struct runner *runner, const struct call *call)
{
	runner->stopping = runner->signal = runner->alarm_waits = false;
	runner->deferred_ns = 0;
	runner->wall_limit_ns = NEVER;
	runner->shields = 1;
	runner->call = call;
	start_clock_and_timer(runner, !call->code);
	runner_unshield(runner, false);
	call->function();
	runner->shields = 1;
}

struct call_result runner_call(struct runner *runner, const struct call *call)
{
	/* The mask is restored by hand, which saves a system call on every job that returns. */
	if (!sigsetjmp(runner->exit, 0))
		enter(runner, call);

	struct call_result result = { .outcome = OUTCOME_DONE,
				      .awaited = RESOURCE_NONE,
				      .exit_status = -1,
				      .start_ns = runner->start_ns,
				      .progress = job_clock_read(runner->clock) };

	halt_if_abandoned(runner);
	budget_timer_disarm(runner->timer);
	/* A job that returns with a stop on its way may have had a system call cut short. */
	if (runner->stopping)
		result.outcome = runner->signal ? OUTCOME_CRASHED : OUTCOME_KILLED;
	if (runner->stopping || runner->seeks)
		recover(runner);
	runner->call = NULL;
	result.deferred_ns = runner->deferred_ns;
	result.signal = runner->signal;
	if (runner->signal)
		crash_site_describe(&result.crash, runner->crash_address);
	return result;
}

void runner_leave_call(struct runner *runner)
{
	runner->shields = 1;
	siglongjmp(runner->exit, 1);
}

bool runner_try(struct runner *runner, void (*function)(void *), void *argument, int64_t limit_ns)
{
	int64_t now_ns = monotonic_ns();
	volatile bool returned = false;
	sigset_t mask;

	pthread_sigmask(SIG_SETMASK, &runner->mask, &mask);
	if (!sigsetjmp(runner->try_exit, 0)) {
		runner->try_limit_ns = now_ns + limit_ns;
		budget_timer_arm(runner->timer, (struct alarm){ now_ns, now_ns + limit_ns, NEVER },
				 0);
		function(argument);
		returned = true;
	}
	runner->try_limit_ns = 0;
	budget_timer_disarm(runner->timer);
	if (!returned)
		fesetenv(&runner->float_modes);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	return returned;
}

void runner_shield(struct runner *runner)
{
	runner->shields++;
	atomic_signal_fence(memory_order_seq_cst);
}

void runner_unshield(struct runner *runner, bool recheck)
{
	atomic_signal_fence(memory_order_seq_cst);
	if (recheck || runner->alarm_waits || runner->stopping)
		check(runner, true);
	/* An alarm that comes just here is not lost: the watcher repeats it. */
	runner->shields--;
}

void runner_set_interruptible(struct runner *runner, bool interruptible)
{
	runner->interruptible = interruptible;
}

bool runner_must_stop(struct runner *runner)
{
	end_seeking(runner);
	ask_watch(runner);
	return runner->stopping;
}

void runner_abandon(struct runner *runner)
{
	runner->abandoned = true;
	code_map_lower_fence();
}
