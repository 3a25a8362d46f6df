#include "executive/task/log_queue.h"

void log_queue_push(struct log_queue *queue, const struct log_entry *entry)
{
	uint32_t position = queue->claimed;

	do {
		if ((int32_t)(position - queue->popped) >= LOG_SLOTS) {
			queue->lost++;
			return;
		}
	} while (!atomic_compare_exchange_weak(&queue->claimed, &position, position + 1));
	queue->slots[position % LOG_SLOTS].entry = *entry;
	queue->slots[position % LOG_SLOTS].filled = true;
}

bool log_queue_pop(struct log_queue *queue, struct log_entry *entry)
{
	uint32_t position = queue->popped;

	if (!queue->slots[position % LOG_SLOTS].filled)
		return false;
	*entry = queue->slots[position % LOG_SLOTS].entry;
	queue->slots[position % LOG_SLOTS].filled = false;
	queue->popped = position + 1;
	/* A partition can write anything to its queue. */
	entry->text[sizeof(entry->text) - 1] = '\0';
	entry->argument_count = (int)min64(entry->argument_count, LOG_ARGUMENTS);
	return true;
}

uint32_t log_queue_take_lost(struct log_queue *queue)
{
	return atomic_exchange(&queue->lost, 0);
}
