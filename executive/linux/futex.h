/* The futex operations that the executive uses, all private to its process. */
#pragma once

#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "executive/linux/clock.h"

static inline long futex(_Atomic uint32_t *word, int operation, uint32_t value, const void *timeout)
{
	return syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, timeout, NULL,
		       FUTEX_BITSET_MATCH_ANY);
}

/* Until the word changes, or the monotonic clock reaches a time. It may return earlier. */
static inline void futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	/* This system call takes two longs, whatever the size of time_t. */
	long timeout[2] = { (long)until.tv_sec, until.tv_nsec };

	futex(word, FUTEX_WAIT_BITSET, expected, timeout);
}

static inline void futex_wake(_Atomic uint32_t *word)
{
	futex(word, FUTEX_WAKE, 1, NULL);
}
