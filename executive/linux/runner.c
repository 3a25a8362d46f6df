#include "executive/linux/runner.h"

#include <errno.h>
#include <execinfo.h>
#include <fenv.h>
#include <setjmp.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/util.h"
#include "executive/linux/meter.h"
#include "executive/linux/stack.h"
#include "executive/linux/watchdog.h"

#define ASIDE_SIGNAL_STACK_SIZE ((size_t)64 << 10)
#define RETRY_NS (100 * NS_PER_US)

/* Shared with this thread's own signal handlers only, hence volatile and not atomic. */
static struct {
	const struct call *volatile call;
	volatile sig_atomic_t shields, alarm_waits, interruptible;
	volatile sig_atomic_t stopping, signal, locating;
	volatile int seeks; /* alarms since a safe point was first wanted */
	int64_t start_ns, seek_start_ns, deferred_ns, wall_limit_ns;
	volatile uintptr_t crash_address;
	sigjmp_buf exit, try_exit;
	volatile int64_t try_limit_ns; /* 0 outside runner_try() */
	sigset_t mask;
	fenv_t float_modes;
} run;

static _Thread_local bool on_runner;
static _Thread_local sigjmp_buf *aside_exit;
static atomic_bool abandoned;

static void halt_if_abandoned(void)
{
	while (abandoned)
		pause();
}

static void end_seeking(void)
{
	if (run.seeks)
		run.deferred_ns += monotonic_ns() - run.seek_start_ns;
	run.seeks = 0;
	code_lower_fence();
}

/* The call is in a runtime library. The fence catches it as it returns to its own code. */
static void seek_safe_point(void)
{
	int seeks = run.seeks++;

	if (!seeks) {
		run.seek_start_ns = monotonic_ns();
		code_raise_fence(run.call->code);
		watchdog_arm(
			(struct alarm){ run.seek_start_ns, run.seek_start_ns + RETRY_NS, NEVER },
			0);
		watchdog_hush();
	} else if (seeks % 4) {
		code_raise_fence(0);
	} else {
		/* Another thread may be held at the fence with a lock that the call waits for. */
		code_lower_fence();
	}
}

static struct alarm next_alarm(struct progress progress)
{
	struct limits limits = run.call->watch(progress);

	run.stopping = limits.stop;
	run.wall_limit_ns = limits.wall_ns;
	return (struct alarm){ progress.now_ns, limits.wall_ns, limits.cpu_ns - progress.cpu_ns };
}

static void ask_watch(void)
{
	if (run.stopping)
		return;

	struct progress progress = meter_read();
	struct alarm alarm = next_alarm(progress);

	if (run.stopping)
		return;
	watchdog_prime(alarm, meter_clock_at_ns(progress.cpu_ns), false);
	watchdog_arm(alarm, meter_clock_at_ns(progress.cpu_ns));
}

/* Shielded. Does not return if the call must stop and can. */
static void check(bool safe)
{
	run.alarm_waits = false;
	if (safe)
		end_seeking();
	if (safe || !run.call->watch_calls_user)
		ask_watch();
	if (safe && run.stopping)
		siglongjmp(run.exit, 1);
	if (!safe && (run.stopping || run.call->watch_calls_user))
		seek_safe_point();
}

static void check_from_handler(bool safe)
{
	run.shields++;
	check(safe);
	run.shields--;
}

static void on_alarm(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;
	bool in_users_code = code_is_users(code_program_counter(context));

	(void)number;
	(void)info;
	if (!on_runner)
		return;
	halt_if_abandoned();
	watchdog_note_alarm();
	if (run.try_limit_ns) {
		if (in_users_code && monotonic_ns() >= run.try_limit_ns)
			siglongjmp(run.try_exit, 1);
	} else if (run.call && !run.shields) {
		check_from_handler(in_users_code || run.interruptible || !run.call->code);
	} else {
		run.alarm_waits = true;
		watchdog_hush();
	}
	errno = saved_errno;
}

static void locate_crash(uintptr_t address)
{
	run.crash_address = address;
	run.locating = true;
	run.crash_address = code_find_users_frame(address);
	run.locating = false;
}

static void die_of(int number)
{
	signal(number, SIG_DFL);
	raise(number);
}

static void on_fence(void)
{
	if (on_runner && run.call && !run.shields) {
		check_from_handler(true);
		return;
	}
	if (on_runner)
		code_lower_fence();
	while (code_fence_is_up())
		pause_ns(20 * NS_PER_US);
}

static void on_crash(int number, siginfo_t *info, void *context)
{
	uintptr_t address = code_program_counter(context);
	int saved_errno = errno;

	if (on_runner)
		halt_if_abandoned();
	/* An instruction can begin on the page before the one that it faults on. */
	if (number == SIGSEGV && info->si_code == SEGV_ACCERR && code_is_users(address) &&
	    (uintptr_t)info->si_addr - address < 16) {
		on_fence();
	} else if (on_runner && run.try_limit_ns) {
		siglongjmp(run.try_exit, 1);
	} else if (aside_exit && (info->si_code > 0 || info->si_pid == getpid())) {
		siglongjmp(*aside_exit, number);
	} else if (!on_runner || !run.call || (info->si_code <= 0 && info->si_pid != getpid())) {
		die_of(number);
	} else {
		if (!run.signal && !run.locating) {
			run.signal = number;
			locate_crash(address);
		}
		run.stopping = true;
		if (run.locating || code_is_users(address) || !stack_lend_reserve(info->si_addr))
			siglongjmp(run.exit, 1);
		if (!run.shields)
			seek_safe_point();
	}
	errno = saved_errno;
}

static void on_continue(int number)
{
	(void)number;
	meter_note_continued();
}

void runner_adopt_thread(void)
{
	/* No SA_RESTART: an alarm must bring a blocked job out of its system call. */
	struct sigaction action = { .sa_sigaction = on_alarm, .sa_flags = SA_SIGINFO | SA_ONSTACK };
	sigset_t own;
	void *frame;

	if (!on_runner)
		stack_enter();
	on_runner = true;
	backtrace(&frame, 1); /* its first use loads the unwinder */
	sigaddset(&action.sa_mask, ALARM_SIGNAL);
	sigaction(ALARM_SIGNAL, &action, NULL);
	action.sa_sigaction = on_crash;
	action.sa_flags |= SA_NODEFER;
	for (const int *number = code_crash_signals; *number; number++)
		sigaction(*number, &action, NULL);
	sigaction(SIGCONT,
		  &(struct sigaction){ .sa_handler = on_continue,
				       .sa_flags = SA_RESTART | SA_ONSTACK },
		  NULL);
	fegetenv(&run.float_modes);
	sigemptyset(&own);
	sigaddset(&own, ALARM_SIGNAL);
	pthread_sigmask(SIG_UNBLOCK, &own, NULL);
	pthread_sigmask(SIG_BLOCK, NULL, &run.mask);
}

void runner_release_thread(void)
{
	on_runner = false;
	stack_leave();
}

static void recover(void)
{
	run.shields = 1;
	run.locating = run.interruptible = false;
	end_seeking();
	stack_close_reserve();
	/* A handler runs with default floating-point modes and more signals blocked. */
	fesetenv(&run.float_modes);
	pthread_sigmask(SIG_SETMASK, &run.mask, NULL);
}

static void enter(const struct call *call)
{
	run.stopping = run.signal = run.alarm_waits = false;
	run.deferred_ns = 0;
	run.wall_limit_ns = NEVER;
	run.shields = 1;
	run.call = call;
	if (call->code)
		meter_prepare();

	struct instant start = meter_now();
	struct alarm alarm = next_alarm((struct progress){ .now_ns = start.now_ns });

	if (!run.stopping && watchdog_prime(alarm, start.clock_ns, true))
		start = meter_now();
	/* An alarm so far was not meant for this call, which should not pay for it. */
	if (!run.stopping && run.alarm_waits) {
		run.alarm_waits = false;
		watchdog_prime(alarm, start.clock_ns, true);
		start = meter_now();
	}

	meter_start(start, call->code);
	alarm.now_ns = run.start_ns = start.now_ns;
	if (alarm.cpu_left_ns < NEVER)
		run.wall_limit_ns = alarm.wall_ns =
			max64(alarm.wall_ns, alarm.now_ns + alarm.cpu_left_ns);
	watchdog_arm(alarm, start.clock_ns);
	runner_unshield(false);
	call->function();
	run.shields = 1;
}

struct result runner_call(const struct call *call)
{
	/* The mask is restored by hand, which saves a system call on every job that just returns.
	 */
	if (!sigsetjmp(run.exit, 0))
		enter(call);

	struct result result = { .outcome = OUTCOME_DONE,
				 .awaited = RESOURCE_NONE,
				 .exit_status = -1,
				 .start_ns = run.start_ns,
				 .progress = meter_read() };

	halt_if_abandoned();
	watchdog_disarm();
	/* A job that returns with a stop on its way may have had a system call cut short. */
	if (run.stopping)
		result.outcome = run.signal ? OUTCOME_CRASHED : OUTCOME_KILLED;
	if (run.stopping || run.seeks)
		recover();
	run.call = NULL;
	result.deferred_ns = run.deferred_ns;
	result.signal = run.signal;
	if (run.signal)
		code_describe_site(&result.crash, run.crash_address);
	return result;
}

bool runner_try(void (*function)(void), int64_t limit_ns)
{
	int64_t now_ns = monotonic_ns();
	volatile bool returned = false;
	sigset_t mask;

	pthread_sigmask(SIG_SETMASK, &run.mask, &mask);
	if (!sigsetjmp(run.try_exit, 0)) {
		run.try_limit_ns = now_ns + limit_ns;
		watchdog_arm((struct alarm){ now_ns, now_ns + limit_ns, NEVER }, 0);
		function();
		returned = true;
	}
	run.try_limit_ns = 0;
	watchdog_disarm();
	if (!returned)
		fesetenv(&run.float_modes);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	return returned;
}

int runner_call_aside(void (*function)(void))
{
	static char signal_stack[ASIDE_SIGNAL_STACK_SIZE];
	stack_t earlier;
	sigjmp_buf exit;

	sigaltstack(&(stack_t){ .ss_sp = signal_stack, .ss_size = sizeof(signal_stack) }, &earlier);

	int number = sigsetjmp(exit, 1);

	aside_exit = number ? NULL : &exit;
	if (!number)
		function();
	aside_exit = NULL;
	sigaltstack(&earlier, NULL);
	return number;
}

bool runner_is_caller(void)
{
	return on_runner && run.call && !run.shields;
}

void runner_shield(void)
{
	run.shields++;
	atomic_signal_fence(memory_order_seq_cst);
}

void runner_unshield(bool recheck)
{
	atomic_signal_fence(memory_order_seq_cst);
	if (recheck || run.alarm_waits || run.stopping)
		check(true);
	/* An alarm that comes just here is not lost: the watcher repeats it. */
	run.shields--;
}

void runner_set_interruptible(bool interruptible)
{
	run.interruptible = interruptible;
}

int64_t runner_wall_limit_ns(void)
{
	return run.wall_limit_ns;
}

bool runner_must_stop(void)
{
	end_seeking();
	ask_watch();
	return run.stopping;
}

void runner_abandon(void)
{
	abandoned = true;
	code_lower_fence();
}
