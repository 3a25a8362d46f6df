#include "executive/partition/process/exit_report.h"

#include <signal.h>
#include <stdlib.h>

#include "executive/task/code/call_stack.h"
#include "executive/task/runtime.h"

#define SIGNAL_STACK_SIZE ((size_t)128 << 10)

/* For the handlers. The mailbox is NULL in a child that a task has forked. */
static struct mailbox *own_mailbox;
static pid_t own_pid;
static uintptr_t call_code, call_base;
static struct sigaction earlier_actions[NSIG]; /* under --debug, a sanitizer's; else the default */

static uintptr_t locate(ucontext_t *context)
{
	struct call_stack stack = { .code = call_code, .base = call_base };

	call_stack_read(&stack, context);
	own_mailbox->exit_report.backtrace = stack.backtrace;
	return stack.users_address;
}

static void on_crash(int number, siginfo_t *info, void *context)
{
	/* The report reads the heap, which the task may have wrecked. So it is tried only once. */
	static _Thread_local volatile sig_atomic_t has_crashed;
	const struct sigaction *earlier = &earlier_actions[number];

	call_stack_escape(context);
	if (own_mailbox && !has_crashed) {
		has_crashed = true;
		own_mailbox->exit_report.signal = number;
		crash_site_describe(&own_mailbox->exit_report.site, locate(context));
	}
	if ((earlier->sa_flags & SA_SIGINFO) && earlier->sa_sigaction)
		earlier->sa_sigaction(number, info, context);
	signal(number, SIG_DFL);
	raise(number);
}

static void on_stop(int number, siginfo_t *info, void *context)
{
	(void)number;
	(void)info;
	if (!own_mailbox)
		return;
	locate(context);
	own_mailbox->located = true;
	mailbox_wake(&own_mailbox->located);
	for (;;)
		pause();
}

static void on_exit_call(int status, void *unused)
{
	(void)unused;
	if (!own_mailbox)
		return;
	own_mailbox->exit_report = (struct exit_report){ .exited = true, .exit_status = status };
	crash_site_describe(&own_mailbox->exit_report.site, locate(NULL));
}

/*
 * These two go around the exit handlers. A task's library binds to them ahead of the C library's.
 */
TACTUS_EXPORT void _exit(int status)
{
	if (current_caller && getpid() == own_pid && !own_mailbox->exit_report.exited)
		on_exit_call(status, NULL);
	for (;;)
		syscall(SYS_exit_group, status);
}

TACTUS_EXPORT void _Exit(int status)
{
	_exit(status);
}

static void on_fork(void)
{
	own_mailbox = NULL;
}

void exit_report_take_stops(void)
{
	sigaction(
		LOCATE_SIGNAL,
		&(struct sigaction){ .sa_sigaction = on_stop, .sa_flags = SA_SIGINFO | SA_ONSTACK },
		NULL);
}

void exit_report_prepare(struct mailbox *mailbox, bool is_debugged)
{
	static char stack[SIGNAL_STACK_SIZE];
	struct sigaction action = { .sa_sigaction = on_crash,
				    .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER };

	own_mailbox = mailbox;
	own_pid = getpid();
	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) }, NULL);
	for (const int *number = crash_signals; *number; number++)
		sigaction(*number, &action, is_debugged ? &earlier_actions[*number] : NULL);
	on_exit(on_exit_call, NULL);
	pthread_atfork(NULL, NULL, on_fork);
}

void exit_report_note_call(uintptr_t code, uintptr_t base)
{
	call_code = code;
	call_base = base;
}

bool exit_report_is_fork(void)
{
	return !own_mailbox;
}
