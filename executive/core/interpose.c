/*
 * Four calls of the C library that tactusd answers in its place, as task libraries bind to the
 * executable first. Two waits would otherwise sleep on through a stop, and a signal mask could
 * switch protection off.
 */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/core/state.h"
#include "executive/task/code_map.h"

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
		if (core_of_caller()) {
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

static int lock_for_good(pthread_mutex_t *mutex)
{
	static int (*_Atomic next)(pthread_mutex_t *);

	if (!next)
		next = __extension__(int (*)(pthread_mutex_t *))
			dlsym(RTLD_NEXT, "pthread_mutex_lock");
	return next(mutex);
}

TACTUS_EXPORT int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	struct core *core = core_of_caller();

	if (!core || !code_map_is_users((uintptr_t)__builtin_return_address(0)))
		return lock_for_good(mutex);
	for (;;) {
		struct timespec until = timespec_of(core->runner.wall_limit_ns);
		int error = pthread_mutex_clocklock(mutex, CLOCK_MONOTONIC, &until);

		/* Before Linux 5.14, a priority-inheriting mutex cannot wait on this clock. */
		if (error != ETIMEDOUT)
			return error == EINVAL ? lock_for_good(mutex) : error;
		runner_shield(&core->runner);
		runner_unshield(&core->runner, true);
	}
}

TACTUS_EXPORT int pthread_cond_wait(pthread_cond_t *restrict condition,
				    pthread_mutex_t *restrict mutex)
{
	struct core *core = core_of_caller();
	struct timespec until = timespec_of(core ? core->runner.wall_limit_ns : NEVER);
	int error = pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until);

	if (error == ETIMEDOUT && core) {
		runner_shield(&core->runner);
		if (runner_must_stop(&core->runner))
			pthread_mutex_unlock(mutex);
		runner_unshield(&core->runner, false);
	}
	/* If the job may go on, this is a spurious wake-up, which POSIX allows. */
	return error == ETIMEDOUT ? 0 : error;
}
