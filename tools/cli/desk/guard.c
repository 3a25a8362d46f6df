#include "tools/cli/desk/guard.h"

#include <fenv.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/host/debugger.h"
#include "executive/host/sysfile.h"
#include "executive/host/thread.h"
#include "executive/host/thread_stat.h"
#include "executive/task/code/call_stack.h"

#define SIGNAL_STACK_SIZE ((size_t)128 << 10)
#define LOOK_NS NS_PER_MS
#define SLEEP_WEIGHT 10
#define VALGRIND_SLOWDOWN 30
#define HEAP_PROBE_LIMIT_NS (100 * NS_PER_MS)

/*
 * A call is stopped only after some signals, so that a stall of the host cannot pass for a loop. It
 * gets more of them to come back to its own code, where it holds no lock of a library.
 */
#define SIGNAL_GAP_NS (30 * NS_PER_US)
#define SIGNALS_IN_OWN_CODE 20
#define SIGNALS_IN_A_LIBRARY 300
#define SIGNALS_ANYWHERE 3000
#define SIGNALS_UNANSWERED 30000

/* One for the process, as its signal handlers are. */
static struct {
	pthread_t thread;
	pid_t pid;
	bool is_fork;
	sigjmp_buf way_out;
	sigset_t mask; /* as at the start, and again after each stop */
	struct call_stack stack;
	struct stop_site site;
	struct guard_result result;
	/* The watcher's stores and loads of these pair with those of the main thread. */
	_Atomic uint32_t call; /* odd while one is under way */
	_Atomic uint32_t limit_ms, doomed_call, signals;
	atomic_bool is_asleep;
} guard;

bool guard_is_in_call(void)
{
	return !guard.is_fork && (guard.call & 1) && pthread_equal(pthread_self(), guard.thread);
}

static _Noreturn void end_process(int status)
{
	for (;;)
		syscall(SYS_exit_group, status);
}

static void locate(ucontext_t *context)
{
	call_stack_read(&guard.stack, context);
	guard.site.backtrace = guard.stack.backtrace;
	crash_site_describe(&guard.site.crash, guard.stack.users_address);
}

static _Noreturn void escape(enum outcome outcome, int signal, int exit_status, ucontext_t *context)
{
	guard.result =
		(struct guard_result){ outcome,
				       outcome == OUTCOME_KILLED && context && guard.is_asleep,
				       signal, exit_status, &guard.site };
	siglongjmp(guard.way_out, 1);
}

static void on_crash(int number, siginfo_t *info, void *context)
{
	(void)info;
	call_stack_escape(context);
	if (guard_is_in_call()) {
		locate(context);
		escape(OUTCOME_CRASHED, number, -1, context);
	}
	if (guard.is_fork) {
		signal(number, SIG_DFL);
		raise(number);
	}
	say("tactus: a crash (%s) outside any job, as in a library's own thread or its "
	    "constructor, "
	    "ends the run",
	    strsignal(number));
	end_process(STATUS_FAILED);
}

static void on_stop_signal(int number, siginfo_t *info, void *context)
{
	(void)number;
	(void)info;
	if (!guard_is_in_call() || guard.call != guard.doomed_call)
		return;

	uint32_t signals = ++guard.signals;

	if (!guard.is_asleep && signals < SIGNALS_IN_OWN_CODE)
		return;
	locate(context);
	if (guard.is_asleep || guard.stack.is_all_own || signals >= SIGNALS_ANYWHERE ||
	    (guard.stack.in_users_code && signals >= SIGNALS_IN_A_LIBRARY))
		escape(OUTCOME_KILLED, 0, -1, context);
}

void guard_stop(void)
{
	locate(NULL);
	escape(OUTCOME_KILLED, 0, -1, NULL);
}

void guard_take_exit(int status)
{
	/* A child of vfork() shares our memory. */
	if (!guard_is_in_call() || getpid() != guard.pid)
		return;
	locate(NULL);
	escape(OUTCOME_CRASHED, 0, status & 0xff, NULL);
}

static void stop_call(uint32_t call, bool is_asleep)
{
	guard.signals = 0;
	guard.is_asleep = is_asleep;
	guard.doomed_call = call;
	for (int sent = 0; guard.call == call; sent++) {
		if (sent == SIGNALS_UNANSWERED && !debugger_is_attached(guard.pid)) {
			say("tactus: a task does not return, and cannot be stopped: it blocks or "
			    "handles SIGVTALRM");
			end_process(STATUS_FAILED);
		}
		pthread_kill(guard.thread, GUARD_SIGNAL);
		pause_ns(SIGNAL_GAP_NS);
	}
}

/* How often a debugger has stopped the calling thread, or that has slept. 0 without a debugger. */
static int64_t count_pauses(void)
{
	if (!debugger_is_attached(guard.pid))
		return 0;
	return sysfile_number(sysfile_after(sysfile_read("", "/proc/%d/status", guard.pid),
					    "\nvoluntary_ctxt_switches:"),
			      0);
}

/* It counts its looks and not the time between them, which may have passed at a breakpoint. */
static void watch_call(uint32_t call, clockid_t clock, int stat_fd)
{
	int64_t cpu_ns = clock_ns(clock), worked_ns = 0, slept_ns = 0, pauses = count_pauses();

	for (pause_ns(LOOK_NS); guard.call == call; pause_ns(LOOK_NS)) {
		int64_t before_ns = cpu_ns, pauses_before = pauses;

		cpu_ns = clock_ns(clock);
		worked_ns += min64(cpu_ns - before_ns, 2 * LOOK_NS);
		/* Single steps, and breakpoints with a condition, take CPU time that is not the
		 * job's. */
		pauses = count_pauses();
		if (pauses != pauses_before)
			worked_ns = 0;
		if (thread_stat_read(stat_fd).waits && !debugger_is_attached(guard.pid))
			slept_ns += LOOK_NS;
		if (worked_ns + slept_ns / SLEEP_WEIGHT >= guard.limit_ms * NS_PER_MS)
			stop_call(call, slept_ns > worked_ns);
	}
}

static void *watch(void *unused)
{
	int stat_fd = thread_stat_open(guard.pid, guard.pid);
	clockid_t clock;

	(void)unused;
	pthread_getcpuclockid(guard.thread, &clock);
	for (;;) {
		uint32_t call = guard.call;

		if (call & 1)
			watch_call(call, clock, stat_fd);
		else
			pause_ns(LOOK_NS);
	}
	return NULL;
}

static void on_fork(void)
{
	guard.is_fork = true;
}

/* So that a job which would overflow its stack in a run does so here too. */
static void limit_stack(void)
{
	struct rlimit limit;
	uintptr_t used = getauxval(AT_EXECFN) - (uintptr_t)__builtin_frame_address(0);

	if (getrlimit(RLIMIT_STACK, &limit) || limit.rlim_cur <= used + CALL_STACK_SIZE)
		return;
	limit.rlim_cur = used + CALL_STACK_SIZE;
	setrlimit(RLIMIT_STACK, &limit);
}

enum status guard_start(void)
{
	static char stack[SIGNAL_STACK_SIZE];
	struct sigaction action = { .sa_sigaction = on_crash,
				    .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER };
	pthread_t watcher;

	guard.thread = pthread_self();
	guard.pid = getpid();
	pthread_sigmask(SIG_SETMASK, NULL, &guard.mask);
	sigdelset(&guard.mask, GUARD_SIGNAL);
	pthread_sigmask(SIG_SETMASK, &guard.mask, NULL);
	limit_stack();
	call_stack_prepare();
	pthread_atfork(NULL, NULL, on_fork);
	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) }, NULL);
	for (const int *number = crash_signals; *number; number++)
		sigaction(*number, &action, NULL);
	action = (struct sigaction){ .sa_sigaction = on_stop_signal,
				     .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART };
	sigaction(GUARD_SIGNAL, &action, NULL);
	return thread_start(&watcher, (struct thread_setup){ .name = "tactus-watch", .run = watch },
			    &standard_error);
}

static __attribute__((noinline)) struct guard_result try_call(const struct guarded_call *call)
{
	static int64_t slowdown;

	if (!slowdown)
		slowdown = debugger_is_valgrind() ? VALGRIND_SLOWDOWN : 1;
	guard.limit_ms =
		(uint32_t)min64(sat_mul(call->limit_ns, slowdown) / NS_PER_MS + 1, UINT32_MAX);
	guard.stack.code = call->code;
	guard.stack.base = call_stack_here();
	guard.result = (struct guard_result){ .outcome = OUTCOME_DONE };
	if (!sigsetjmp(guard.way_out, 0)) {
		guard.call++;
		call->function(call->argument);
	} else {
		guard.doomed_call = 0;
		pthread_sigmask(SIG_SETMASK, &guard.mask, NULL);
		fesetenv(FE_DFL_ENV);
	}
	guard.call++;
	if (guard.is_fork)
		end_process(STATUS_GOOD);
	return guard.result;
}

/* Too large for the thread's own cache, so that it takes the heap's lock. */
static void probe_heap(void *unused)
{
	void *volatile block = malloc(4096);

	(void)unused;
	free(block);
}

struct guard_result guard_call(const struct guarded_call *call)
{
	struct guard_result result = try_call(call);

	if (result.outcome == OUTCOME_DONE || guard.stack.is_all_own)
		return result;

	struct stop_site site = guard.site;

	if (try_call(&(struct guarded_call){ probe_heap, .limit_ns = HEAP_PROBE_LIMIT_NS })
		    .outcome != OUTCOME_DONE) {
		say("tactus: a task %s in %s+0x%x of %s, and has left the heap locked or damaged, "
		    "so "
		    "the run ends; look for the cause with ASan or valgrind",
		    result.outcome == OUTCOME_KILLED ? "was stopped" : "crashed",
		    site.crash.function, site.crash.function_offset, site.crash.library);
		fflush(NULL);
		end_process(STATUS_FAILED);
	}
	return result;
}
