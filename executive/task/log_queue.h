/* Carries tactus_log() calls, unformatted, from any thread to the one that formats them. */
#pragma once

#include "executive/task/log_format.h"

#define LOG_SLOTS 512

/* All atomics are sequentially consistent; `filled` publishes a slot, and `popped` frees it. */
struct log_queue {
	_Atomic uint32_t claimed, popped, lost;
	struct {
		struct log_entry entry;
		_Atomic uint32_t filled;
	} slots[LOG_SLOTS];
};

/* Any thread, without locks. An entry that finds the queue full is counted. */
void log_queue_push(struct log_queue *queue, const struct log_entry *entry);

/* One thread. Whatever the queue's memory holds, the entry is safe to render. */
bool log_queue_pop(struct log_queue *queue, struct log_entry *entry);
uint32_t log_queue_take_lost(struct log_queue *queue);
