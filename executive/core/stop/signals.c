#include "executive/core/stop/signals.h"

#include <errno.h>

#include "executive/core/interpose/exits.h"
#include "executive/core/interpose/handlers.h"
#include "executive/core/state.h"
#include "executive/task/code/code_map.h"
#include "executive/task/code/registers.h"
#include "executive/task/crash_guard.h"

#define LONGEST_INSTRUCTION 16
#define FENCE_POLL_NS (20 * NS_PER_US)
#define FENCE_POLLS 50

static void on_alarm(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;

	(void)number;
	if (current_thread) {
		struct budget_timer *timer = current_thread->runner.timer;

		if (timer)
			budget_timer_note_alarm(timer, info->si_code == POLL_IN);
		checkpoint_on_alarm(&current_thread->runner, context);
	}
	errno = saved_errno;
}

/* An instruction can begin on the page before the one that it faults on. */
static bool is_fence(const siginfo_t *info, uintptr_t address)
{
	return info->si_signo == SIGSEGV && info->si_code == SEGV_ACCERR &&
	       code_map_is_users(address) &&
	       (uintptr_t)info->si_addr - address < LONGEST_INSTRUCTION;
}

/* A library's own thread waits a little for the job that the fence is meant for. */
static void on_fence(ucontext_t *context)
{
	for (int i = 0; !current_thread && i < FENCE_POLLS && code_map_fence_is_up(); i++)
		pause_ns(FENCE_POLL_NS);
	code_map_open_fence(*registers_of(context).pc);
	if (current_thread && runner_is_in_call(&current_thread->runner))
		checkpoint_on_alarm(&current_thread->runner, context);
}

static void on_real_crash(int number, siginfo_t *info, ucontext_t *context)
{
	bool from_outside = info->si_code <= 0 && info->si_pid != getpid();

	if (!from_outside && handlers_are_ours()) {
		if (current_thread && checkpoint_on_crash(&current_thread->runner, info, context))
			return;
		crash_guard_escape(number);
	}
	/* Some runtimes take faults on purpose in their own threads. */
	if (handlers_forward(number, info, context))
		return;
	if (!from_outside && !current_thread)
		exits_end_run(number, 0);
	handlers_raise_default(number);
}

static void on_crash(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;

	call_stack_escape(context);
	if (current_thread && return_trap_has_sprung(&current_thread->runner.leaving.trap, context))
		checkpoint_on_alarm(&current_thread->runner, context);
	else if (is_fence(info, *registers_of(context).pc))
		on_fence(context);
	else
		on_real_crash(number, info, context);
	errno = saved_errno;
}

void signals_claim(void)
{
	/* No SA_RESTART: an alarm must bring a blocked job out of its system call. */
	struct sigaction action = { .sa_sigaction = on_alarm, .sa_flags = SA_SIGINFO | SA_ONSTACK };

	call_stack_prepare();
	sigaddset(&action.sa_mask, ALARM_SIGNAL);
	handlers_claim(ALARM_SIGNAL, &action);
	action.sa_sigaction = on_crash;
	action.sa_flags |= SA_NODEFER;
	for (const int *number = crash_signals; *number; number++)
		handlers_claim(*number, &action);
}

void signals_release(void)
{
	handlers_release(ALARM_SIGNAL);
	for (const int *number = crash_signals; *number; number++)
		handlers_release(*number);
}
