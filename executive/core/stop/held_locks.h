/*
 * The locks that a call holds, beside tactus's resources. A static initialiser that is under way
 * counts as one. Only the call's thread changes the list; its signal handlers and others read it.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Further ones are not noticed. */
#define MOST_HELD_LOCKS 32

/* Outermost first. It starts as zeros. */
struct held_locks {
	_Atomic uint32_t count;
	struct held_lock_entry {
		void *volatile address;
		/*
		 * For one that can be undone, where the call is left without finishing. Else NULL.
		 */
		void (*undo)(void *address);
	} entries[MOST_HELD_LOCKS];
};

void held_locks_add(struct held_locks *locks, void *address, void (*undo)(void *address));

/* One that is not in the list is ignored, as when an earlier job took it. */
void held_locks_remove(struct held_locks *locks, const void *address);

bool held_locks_have(const struct held_locks *locks, const void *address);

/* Undoes those that can be, and keeps the rest. */
void held_locks_undo(struct held_locks *locks);
