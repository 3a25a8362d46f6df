#include "executive/host/pi_lock.h"

#include <signal.h>

#include "executive/host/futex.h"

static uint32_t own_tid(void)
{
	static _Thread_local uint32_t tid;

	if (!tid)
		tid = (uint32_t)gettid();
	return tid;
}

void pi_lock_prepare_thread(void)
{
	own_tid();
}

bool pi_lock_is_mine(struct pi_lock *lock)
{
	return (lock->owner & FUTEX_TID_MASK) == own_tid();
}

bool pi_lock_try(struct pi_lock *lock)
{
	uint32_t nobody = 0;

	return atomic_compare_exchange_strong(&lock->owner, &nobody, own_tid());
}

int pi_lock_wait(struct pi_lock *lock, int64_t until_ns)
{
	while (futex_lock_pi(&lock->owner, until_ns)) {
		uint32_t owner = lock->owner;

		/* Its owner was a thread that has ended. */
		if (errno == ESRCH && tgkill(getpid(), (pid_t)(owner & FUTEX_TID_MASK), 0) &&
		    atomic_compare_exchange_strong(&lock->owner, &owner, 0))
			lock->torn = true;
		else if (errno != EINTR && errno != EAGAIN && errno != ESRCH)
			return -errno;
	}
	if (lock->owner & FUTEX_OWNER_DIED)
		lock->torn = true;
	return 0;
}

int pi_lock_take_state(struct pi_lock *lock)
{
	return atomic_exchange(&lock->torn, false) ? -EOWNERDEAD : 0;
}

bool pi_lock_take_from(struct pi_lock *lock, pid_t tid)
{
	uint32_t owner = (uint32_t)tid;

	lock->torn = true;
	return atomic_compare_exchange_strong(&lock->owner, &owner, 0);
}

void pi_lock_give_back(struct pi_lock *lock)
{
	uint32_t mine = own_tid();

	if (!atomic_compare_exchange_strong(&lock->owner, &mine, 0))
		futex(&lock->owner, FUTEX_UNLOCK_PI, 0, NULL);
}

int pi_lock_take(struct pi_lock *lock)
{
	if (pi_lock_is_mine(lock))
		return -EDEADLK;

	int error = pi_lock_try(lock) ? 0 : pi_lock_wait(lock, NEVER);

	return error ? error : pi_lock_take_state(lock);
}
