/*
 * Code that runs once, such as the initialiser of a C++ static. A call is not left in there, and
 * where it has to be, the next one starts it afresh.
 */
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <threads.h>

#include "executive/core/interpose/next.h"
#include "executive/core/library_locks.h"
#include "executive/host/futex.h"

/* The Itanium C++ ABI, section 3.3.2, fixes the first. The others are libstdc++'s choice too. */
#define GUARD_DONE 0x1u
#define GUARD_BUSY 0x100u
#define GUARD_AWAITED 0x10000u

/* What glibc keeps in a pthread_once_t. */
#define ONCE_DONE 2

DEFINE_NEXT(pthread_once)

TACTUS_EXPORT int __cxa_guard_acquire(void *guard);
TACTUS_EXPORT void __cxa_guard_release(void *guard);
TACTUS_EXPORT void __cxa_guard_abort(void *guard);

static int wait_for_guard(void *guard, const struct timespec *until)
{
	_Atomic uint32_t *word = guard;
	uint32_t seen = atomic_load(word);

	if (!(seen & GUARD_BUSY) ||
	    !atomic_compare_exchange_strong(word, &seen, seen | GUARD_AWAITED))
		return 0;
	return futex_wait(word, seen | GUARD_AWAITED, until->tv_sec * NS_PER_S + until->tv_nsec)
		       ? ETIMEDOUT
		       : 0;
}

static void settle_guard(_Atomic uint32_t *word, uint32_t value)
{
	if (atomic_exchange(word, value) & GUARD_AWAITED)
		futex(word, FUTEX_WAKE, INT_MAX, NULL);
}

static void undo_guard(void *guard)
{
	settle_guard(guard, 0);
}

int __cxa_guard_acquire(void *guard)
{
	for (uint32_t seen = 0;
	     !atomic_compare_exchange_strong((_Atomic uint32_t *)guard, &seen, GUARD_BUSY);
	     seen = 0) {
		if (seen & GUARD_DONE)
			return 0;
		library_locks_wait(guard, wait_for_guard);
	}
	library_locks_note_taken(guard, undo_guard);
	return 1;
}

void __cxa_guard_release(void *guard)
{
	settle_guard(guard, GUARD_DONE);
	library_locks_note_given_back(guard);
}

void __cxa_guard_abort(void *guard)
{
	undo_guard(guard);
	library_locks_note_given_back(guard);
}

/* The C library undoes it by itself, as the call is jumped out of. */
static void undo_once(void *unused)
{
	(void)unused;
}

TACTUS_EXPORT int pthread_once(pthread_once_t *once, void (*function)(void))
{
	if (atomic_load((_Atomic int *)once) == ONCE_DONE)
		return 0;

	bool awaited = library_locks_begin_wait(once);

	library_locks_note_taken(once, undo_once);

	int error = next_pthread_once()(once, function);

	if (awaited)
		library_locks_end_wait();
	library_locks_note_given_back(once);
	return error;
}

TACTUS_EXPORT void call_once(once_flag *once, void (*function)(void))
{
	pthread_once((void *)once, function);
}
