/*
 * Counts the locks that a call holds, so that it is not left with one. And its waits for them end
 * at its limits, where the C library's would sleep on through a stop.
 */
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <threads.h>

#include "executive/core/interpose/next.h"
#include "executive/core/library_locks.h"
#include "executive/core/state.h"
#include "executive/host/futex.h"

#define SHORTEST_POLL_NS (20 * NS_PER_US)
#define LONGEST_POLL_NS (200 * NS_PER_US)

DEFINE_NEXT(pthread_mutex_lock)
DEFINE_NEXT(pthread_mutex_trylock)
DEFINE_NEXT_TIMED(pthread_mutex_clocklock)
DEFINE_NEXT(pthread_mutex_unlock)
DEFINE_NEXT(pthread_rwlock_rdlock)
DEFINE_NEXT(pthread_rwlock_wrlock)
DEFINE_NEXT(pthread_rwlock_tryrdlock)
DEFINE_NEXT(pthread_rwlock_trywrlock)
DEFINE_NEXT_TIMED(pthread_rwlock_clockrdlock)
DEFINE_NEXT_TIMED(pthread_rwlock_clockwrlock)
DEFINE_NEXT(pthread_rwlock_unlock)
DEFINE_NEXT(pthread_spin_lock)
DEFINE_NEXT(pthread_spin_trylock)
DEFINE_NEXT(pthread_spin_unlock)
DEFINE_NEXT(flockfile)
DEFINE_NEXT(ftrylockfile)
DEFINE_NEXT(funlockfile)

static int taken(void *lock, int error)
{
	if (!error || error == EOWNERDEAD)
		library_locks_note_taken(lock, NULL);
	return error;
}

static int given_back(const void *lock, int error)
{
	if (!error)
		library_locks_note_given_back(lock);
	return error;
}

static int take(void *lock, int tried, int (*wait)(void *lock, const struct timespec *until))
{
	return taken(lock, tried == EBUSY ? library_locks_wait(lock, wait) : tried);
}

static int wait_for_mutex(void *mutex, const struct timespec *until)
{
	int error = next_pthread_mutex_clocklock()(mutex, CLOCK_MONOTONIC, until);

	/* Before Linux 5.14, a priority-inheriting mutex cannot wait on this clock. */
	return error == EINVAL ? next_pthread_mutex_lock()(mutex) : error;
}

TACTUS_EXPORT int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	return thread_of_caller() ? take(mutex, next_pthread_mutex_trylock()(mutex), wait_for_mutex)
				  : next_pthread_mutex_lock()(mutex);
}

TACTUS_EXPORT int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
	return taken(mutex, next_pthread_mutex_trylock()(mutex));
}

TACTUS_EXPORT int pthread_mutex_clocklock(pthread_mutex_t *restrict mutex, clockid_t clock,
					  const struct timespec *restrict until)
{
	return taken(mutex, next_pthread_mutex_clocklock()(mutex, clock, until));
}

TACTUS_EXPORT int pthread_mutex_timedlock(pthread_mutex_t *restrict mutex,
					  const struct timespec *restrict until)
{
	return pthread_mutex_clocklock(mutex, CLOCK_REALTIME, until);
}

TACTUS_EXPORT int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
	return given_back(mutex, next_pthread_mutex_unlock()(mutex));
}

TACTUS_EXPORT int pthread_cond_wait(pthread_cond_t *restrict condition,
				    pthread_mutex_t *restrict mutex)
{
	struct rt_thread *thread = thread_of_caller();
	struct timespec until = timespec_of(thread ? thread->runner.wall_limit_ns : NEVER);
	int error = pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until);

	if (error != ETIMEDOUT || !thread)
		return error == ETIMEDOUT ? 0 : error;
	/* If the call may go on, this is a spurious wake-up, which POSIX allows. */
	next_pthread_mutex_unlock()(mutex);
	held_locks_remove(&thread->runner.leaving.locks, mutex);
	checkpoint_in_wait(&thread->runner, false);
	return pthread_mutex_lock(mutex);
}

/* In glibc, a C11 mutex is a POSIX one. */
static int c11_result(int error)
{
	return !error ? thrd_success : error == EBUSY ? thrd_busy : thrd_error;
}

TACTUS_EXPORT int mtx_lock(mtx_t *mutex)
{
	return c11_result(pthread_mutex_lock((void *)mutex));
}

TACTUS_EXPORT int mtx_trylock(mtx_t *mutex)
{
	return c11_result(pthread_mutex_trylock((void *)mutex));
}

TACTUS_EXPORT int mtx_unlock(mtx_t *mutex)
{
	return c11_result(pthread_mutex_unlock((void *)mutex));
}

static int wait_to_read(void *lock, const struct timespec *until)
{
	return next_pthread_rwlock_clockrdlock()(lock, CLOCK_MONOTONIC, until);
}

static int wait_to_write(void *lock, const struct timespec *until)
{
	return next_pthread_rwlock_clockwrlock()(lock, CLOCK_MONOTONIC, until);
}

TACTUS_EXPORT int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
	return thread_of_caller() ? take(lock, next_pthread_rwlock_tryrdlock()(lock), wait_to_read)
				  : next_pthread_rwlock_rdlock()(lock);
}

TACTUS_EXPORT int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
	return thread_of_caller() ? take(lock, next_pthread_rwlock_trywrlock()(lock), wait_to_write)
				  : next_pthread_rwlock_wrlock()(lock);
}

TACTUS_EXPORT int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock)
{
	return taken(lock, next_pthread_rwlock_tryrdlock()(lock));
}

TACTUS_EXPORT int pthread_rwlock_trywrlock(pthread_rwlock_t *lock)
{
	return taken(lock, next_pthread_rwlock_trywrlock()(lock));
}

TACTUS_EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *restrict lock, clockid_t clock,
					     const struct timespec *restrict until)
{
	return taken(lock, next_pthread_rwlock_clockrdlock()(lock, clock, until));
}

TACTUS_EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *restrict lock, clockid_t clock,
					     const struct timespec *restrict until)
{
	return taken(lock, next_pthread_rwlock_clockwrlock()(lock, clock, until));
}

TACTUS_EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
	return given_back(lock, next_pthread_rwlock_unlock()(lock));
}

/*
 * For locks without a timed wait. It sleeps, since the holder may need this very CPU. Each poll
 * takes time from the holder, so they come further apart as the wait goes on.
 */
static int poll_lock(void *lock, const struct timespec *until, int (*try)(void *lock))
{
	struct core *core = current_thread->core;
	int64_t start_ns = monotonic_ns(), until_ns = until->tv_sec * NS_PER_S + until->tv_nsec;
	int64_t now_ns = start_ns;

	do {
		core->polls = true;
		if (!try(lock))
			return 0;

		int64_t pause_ns = min64((now_ns - start_ns) / 2, LONGEST_POLL_NS);

		futex_wait(&core->polls, true,
			   max64(min64(now_ns + pause_ns, until_ns), now_ns + SHORTEST_POLL_NS));
		now_ns = monotonic_ns();
	} while (now_ns < until_ns);
	return try(lock) ? ETIMEDOUT : 0;
}

/* A preempted holder could take the lock again long before the next poll. */
static void wake_poller(void)
{
	struct rt_thread *thread = thread_of_caller();

	if (thread && thread->core->polls && atomic_exchange(&thread->core->polls, false))
		futex(&thread->core->polls, FUTEX_WAKE, MOST_THREADS, NULL);
}

static int try_spin_lock(void *lock)
{
	return next_pthread_spin_trylock()(lock);
}

static int wait_for_spin_lock(void *lock, const struct timespec *until)
{
	return poll_lock(lock, until, try_spin_lock);
}

TACTUS_EXPORT int pthread_spin_lock(pthread_spinlock_t *lock)
{
	return thread_of_caller()
		       ? take((void *)lock, next_pthread_spin_trylock()(lock), wait_for_spin_lock)
		       : next_pthread_spin_lock()(lock);
}

TACTUS_EXPORT int pthread_spin_trylock(pthread_spinlock_t *lock)
{
	return taken((void *)lock, next_pthread_spin_trylock()(lock));
}

TACTUS_EXPORT int pthread_spin_unlock(pthread_spinlock_t *lock)
{
	int error = next_pthread_spin_unlock()(lock);

	wake_poller();
	return given_back((void *)lock, error);
}

static int try_stream(void *stream)
{
	return next_ftrylockfile()(stream) ? EBUSY : 0;
}

static int wait_for_stream(void *stream, const struct timespec *until)
{
	return poll_lock(stream, until, try_stream);
}

TACTUS_EXPORT void flockfile(FILE *stream)
{
	if (thread_of_caller())
		take(stream, try_stream(stream), wait_for_stream);
	else
		next_flockfile()(stream);
}

TACTUS_EXPORT int ftrylockfile(FILE *stream)
{
	return taken(stream, try_stream(stream));
}

TACTUS_EXPORT void funlockfile(FILE *stream)
{
	next_funlockfile()(stream);
	wake_poller();
	given_back(stream, 0);
}
