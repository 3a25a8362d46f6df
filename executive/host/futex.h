/* The futex operations that the executive uses, all private to its process. */
#pragma once

#include <errno.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"

#ifndef FUTEX_LOCK_PI2
#define FUTEX_LOCK_PI2 13
#endif

static inline long futex(_Atomic uint32_t *word, int operation, uint32_t value, const void *timeout)
{
	return syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, timeout, NULL,
		       FUTEX_BITSET_MATCH_ANY);
}

/* Returns true once the monotonic time has come, or false: the word changed, or a signal came. */
static inline bool futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	/* This system call takes two longs, whatever the size of time_t. */
	long timeout[2] = { (long)until.tv_sec, until.tv_nsec };

	return futex(word, FUTEX_WAIT_BITSET, expected, timeout) && errno == ETIMEDOUT;
}

/* As FUTEX_LOCK_PI, until a monotonic time. Before Linux 5.14 the kernel takes only the wall clock.
 */
static inline long futex_lock_pi(_Atomic uint32_t *word, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	long timeout[2] = { (long)until.tv_sec, until.tv_nsec };

	if (until_ns == NEVER)
		return futex(word, FUTEX_LOCK_PI, 0, NULL);

	long result = futex(word, FUTEX_LOCK_PI2, 0, timeout);

	if (!result || errno != ENOSYS)
		return result;
	until = timespec_of(clock_ns(CLOCK_REALTIME) + max64(until_ns - monotonic_ns(), 0));
	return futex(word, FUTEX_LOCK_PI, 0, (long[]){ (long)until.tv_sec, until.tv_nsec });
}

static inline void futex_wake(_Atomic uint32_t *word)
{
	futex(word, FUTEX_WAKE, 1, NULL);
}
