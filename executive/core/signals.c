#include "executive/core/signals.h"

#include <errno.h>

#include "executive/core/state.h"
#include "executive/task/code_map.h"
#include "executive/task/crash_guard.h"

#define LONGEST_INSTRUCTION 16
#define FENCE_POLL_NS (20 * NS_PER_US)

static void on_alarm(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;

	(void)number;
	(void)info;
	if (current_core)
		runner_on_alarm(&current_core->runner, crash_site_program_counter(context));
	errno = saved_errno;
}

/* An instruction can begin on the page before the one that it faults on. */
static bool is_fence(const siginfo_t *info, uintptr_t address)
{
	return info->si_signo == SIGSEGV && info->si_code == SEGV_ACCERR &&
	       code_map_is_users(address) &&
	       (uintptr_t)info->si_addr - address < LONGEST_INSTRUCTION;
}

static void on_fence(void)
{
	if (current_core && runner_on_fence(&current_core->runner))
		return;
	/* A library's own thread waits. A real-time thread has nobody to wait for. */
	if (current_core)
		code_map_lower_fence();
	while (code_map_fence_is_up())
		pause_ns(FENCE_POLL_NS);
}

static void on_crash(int number, siginfo_t *info, void *context)
{
	uintptr_t address = crash_site_program_counter(context);
	bool from_outside = info->si_code <= 0 && info->si_pid != getpid();
	int saved_errno = errno;

	if (is_fence(info, address)) {
		on_fence();
	} else if (!current_core ||
		   !runner_on_crash(&current_core->runner, info, address, from_outside)) {
		if (!from_outside)
			crash_guard_escape(number);
		signal(number, SIG_DFL);
		raise(number);
	}
	errno = saved_errno;
}

void signals_save(struct saved_handlers *saved)
{
	sigaction(ALARM_SIGNAL, NULL, &saved->alarm);
	for (size_t i = 0; crash_signals[i]; i++)
		sigaction(crash_signals[i], NULL, &saved->crashes[i]);
}

void signals_restore(const struct saved_handlers *saved)
{
	sigaction(ALARM_SIGNAL, &saved->alarm, NULL);
	for (size_t i = 0; crash_signals[i]; i++)
		sigaction(crash_signals[i], &saved->crashes[i], NULL);
}

void signals_adopt_thread(struct core *core)
{
	/* No SA_RESTART: an alarm must bring a blocked job out of its system call. */
	struct sigaction action = { .sa_sigaction = on_alarm, .sa_flags = SA_SIGINFO | SA_ONSTACK };

	if (!current_core)
		stack_enter(&core->stack);
	current_core = core;
	crash_site_prepare();
	sigaddset(&action.sa_mask, ALARM_SIGNAL);
	sigaction(ALARM_SIGNAL, &action, NULL);
	action.sa_sigaction = on_crash;
	action.sa_flags |= SA_NODEFER;
	for (const int *number = crash_signals; *number; number++)
		sigaction(*number, &action, NULL);
	fegetenv(&core->runner.float_modes);
	pthread_sigmask(SIG_UNBLOCK, &action.sa_mask, NULL);
	pthread_sigmask(SIG_BLOCK, NULL, &core->runner.mask);
}

void signals_release_thread(struct core *core)
{
	if (current_core)
		stack_leave(&core->stack);
	current_core = NULL;
}
