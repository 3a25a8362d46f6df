#include "executive/linux/log_queue.h"

#define SLOTS 512

/* All atomics are sequentially consistent; `filled` publishes a slot, and `popped` frees it. */
static struct {
	struct log_entry entry;
	atomic_bool filled;
} slots[SLOTS];

static _Atomic int64_t claimed, popped, lost;

void log_queue_push(const struct log_entry *entry)
{
	int64_t position = claimed;

	do {
		if (position - popped >= SLOTS) {
			lost++;
			return;
		}
	} while (!atomic_compare_exchange_weak(&claimed, &position, position + 1));
	slots[position % SLOTS].entry = *entry;
	slots[position % SLOTS].filled = true;
}

bool log_queue_pop(struct log_entry *entry)
{
	int64_t position = popped;

	if (!slots[position % SLOTS].filled)
		return false;
	*entry = slots[position % SLOTS].entry;
	slots[position % SLOTS].filled = false;
	popped = position + 1;
	return true;
}

int64_t log_queue_take_lost(void)
{
	return atomic_exchange(&lost, 0);
}
