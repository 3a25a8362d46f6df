#include "executive/core/stop/held_locks.h"

/* The list is only a hint to other threads, so its count needs no ordering. */
static uint32_t count_of(const struct held_locks *locks)
{
	return atomic_load_explicit(&locks->count, memory_order_relaxed);
}

void held_locks_add(struct held_locks *locks, void *address, void (*undo)(void *address))
{
	uint32_t count = count_of(locks);

	if (count == MOST_HELD_LOCKS)
		return;
	locks->entries[count] = (struct held_lock_entry){ address, undo };
	atomic_store_explicit(&locks->count, count + 1, memory_order_release);
}

void held_locks_remove(struct held_locks *locks, const void *address)
{
	uint32_t count = count_of(locks), after = count;

	while (after && locks->entries[after - 1].address != address)
		after--;
	if (!after)
		return;
	for (; after < count; after++)
		locks->entries[after - 1] = locks->entries[after];
	atomic_store_explicit(&locks->count, count - 1, memory_order_release);
}

bool held_locks_have(const struct held_locks *locks, const void *address)
{
	for (uint32_t i = count_of(locks); i--;)
		if (locks->entries[i].address == address)
			return true;
	return false;
}

void held_locks_undo(struct held_locks *locks)
{
	for (uint32_t i = count_of(locks); i--;) {
		struct held_lock_entry entry = locks->entries[i];

		if (entry.undo) {
			entry.undo(entry.address);
			held_locks_remove(locks, entry.address);
		}
	}
}
