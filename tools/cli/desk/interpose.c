/* A task's library binds to these ahead of the C library's, so that no job slips the guard. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "executive/core/interpose/next.h"
#include "tools/cli/desk/guard.h"

DEFINE_NEXT(exit)
DEFINE_NEXT(sigprocmask)
DEFINE_NEXT(pthread_sigmask)

TACTUS_EXPORT void _exit(int status)
{
	guard_take_exit(status);
	for (;;)
		syscall(SYS_exit_group, status);
}

TACTUS_EXPORT void _Exit(int status)
{
	_exit(status);
}

TACTUS_EXPORT void exit(int status)
{
	guard_take_exit(status);
	next_exit()(status);
	_exit(status);
}

static const sigset_t *without_guards_signals(int how, const sigset_t *set, sigset_t *copy)
{
	if (!set || how == SIG_UNBLOCK || !guard_is_in_call())
		return set;
	*copy = *set;
	sigdelset(copy, GUARD_SIGNAL);
	for (const int *number = crash_signals; *number; number++)
		sigdelset(copy, *number);
	return copy;
}

TACTUS_EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
	sigset_t copy;

	return next_sigprocmask()(how, without_guards_signals(how, set, &copy), old);
}

TACTUS_EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
	sigset_t copy;

	return next_pthread_sigmask()(how, without_guards_signals(how, set, &copy), old);
}
