#include "executive/partition/process/exit_report.h"

#include <signal.h>
#include <stdlib.h>

#define SIGNAL_STACK_SIZE ((size_t)128 << 10)

/* For the handlers. It is NULL in a child that a task has forked. */
static struct exit_report *own_report;

/* The signal is still due afterwards, and then ends the process. */
static void on_crash(int number, siginfo_t *info, void *context)
{
	(void)info;
	if (own_report) {
		own_report->signal = number;
		crash_site_describe(
			&own_report->site,
			crash_site_find_users_frame(crash_site_program_counter(context)));
	}
	raise(number);
}

static void on_exit_call(int status, void *unused)
{
	(void)unused;
	if (own_report)
		*own_report = (struct exit_report){ .exited = true, .exit_status = status };
}

static void on_fork(void)
{
	own_report = NULL;
}

void exit_report_prepare(struct exit_report *report)
{
	static char stack[SIGNAL_STACK_SIZE];
	struct sigaction action = { .sa_sigaction = on_crash,
				    .sa_flags = (int)(SA_SIGINFO | SA_ONSTACK | SA_RESETHAND) };

	own_report = report;
	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) }, NULL);
	for (const int *number = crash_signals; *number; number++)
		sigaction(*number, &action, NULL);
	on_exit(on_exit_call, NULL);
	pthread_atfork(NULL, NULL, on_fork);
}

bool exit_report_is_fork(void)
{
	return !own_report;
}
