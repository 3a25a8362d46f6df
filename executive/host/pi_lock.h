/*
 * A bare priority-inheriting futex. Its word names its owner at every instant, so a job can be
 * stopped while it waits for one, which a pthread mutex forbids.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct pi_lock {
	_Atomic uint32_t owner; /* its sequentially consistent changes order the users' data */
	atomic_bool torn;	/* its last holder was stopped, or its thread ended */
};

/* Spares the thread's first lock a system call. */
void pi_lock_prepare_thread(void);

bool pi_lock_is_mine(struct pi_lock *lock);
bool pi_lock_try(struct pi_lock *lock);

/* Until a monotonic time, or NEVER. Returns 0 or a negative errno. */
int pi_lock_wait(struct pi_lock *lock, int64_t until_ns);

/* For the new holder: -EOWNERDEAD, once, where the lock is torn, and otherwise 0. */
int pi_lock_take_state(struct pi_lock *lock);

/* All of the above, for a thread that may wait for ever. It returns as tactus_lock() does. */
int pi_lock_take(struct pi_lock *lock);

/* Frees it from under that thread, as half written. It fails while others wait for it. */
bool pi_lock_take_from(struct pi_lock *lock, pid_t tid);

void pi_lock_give_back(struct pi_lock *lock);
