/* A signal mask could switch protection off, so some signals are never blocked. */
#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "executive/core/state.h"

/* The kernel's, which is smaller than sigset_t. */
#define KERNEL_MASK_SIZE 8

TACTUS_EXPORT int pthread_sigmask(int how, const sigset_t *restrict mask, sigset_t *restrict old)
{
	int saved_errno = errno, error = 0;
	sigset_t allowed;

	if (mask && how != SIG_UNBLOCK) {
		allowed = *mask;
		mask = &allowed;
		/* Any thread can run into the fence, which is fatal with SIGSEGV blocked. */
		sigdelset(&allowed, SIGSEGV);
		if (thread_of_caller()) {
			sigdelset(&allowed, ALARM_SIGNAL);
			sigdelset(&allowed, SIGBUS);
			sigdelset(&allowed, SIGFPE);
			sigdelset(&allowed, SIGILL);
			sigdelset(&allowed, SIGTRAP);
		}
	}
	if (syscall(SYS_rt_sigprocmask, how, mask, old, KERNEL_MASK_SIZE))
		error = errno;
	errno = saved_errno;
	return error;
}

TACTUS_EXPORT int sigprocmask(int how, const sigset_t *restrict mask, sigset_t *restrict old)
{
	int error = pthread_sigmask(how, mask, old);

	if (error)
		errno = error;
	return error ? -1 : 0;
}
