/*
 * What a call does with locks other than tactus's resources, and which stopped job is to blame for
 * a wait. On a thread that is in no call, the notes do nothing.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

struct core;
struct rt_thread;

/* `undo` is as in struct held_locks. The second may not return, where a stop has waited for it. */
void library_locks_note_taken(void *lock, void (*undo)(void *lock));
void library_locks_note_given_back(const void *lock);

/* Repeats `wait` while it returns ETIMEDOUT. It does not return where the call is stopped. */
int library_locks_wait(void *lock, int (*wait)(void *lock, const struct timespec *until));

/* Around a wait of another kind. The first returns whether a stopped job holds the lock. */
bool library_locks_begin_wait(const void *lock);
void library_locks_end_wait(void);

/* Once, before the run. */
void library_locks_prepare(struct core *core);

/*
 * Some locks cannot be seen: those inside the C library, and the kernel's on the memory map. Where
 * the running job is found waiting for such a one, these name a job that may hold it: one that is
 * aside, or that has crashed in there.
 */
void library_locks_explain_wait_at(struct core *core, uintptr_t address);
void library_locks_explain_wait_in_kernel(struct core *core);

/* For the thread that runs the loop: remembers what that thread's job has left held. */
void library_locks_keep_left(const struct rt_thread *thread);
