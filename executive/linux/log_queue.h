/* Carries tactus_log() calls, unformatted, from any thread to the one that formats them. */
#pragma once

#include <stdarg.h>

#include "executive/channel/layout.h"

#define LOG_ARGUMENTS 12
#define LOG_SLOTS 512

struct log_entry {
	struct event event;
	union log_argument {
		long long integer;
		double real;
		const void *pointer;
	} arguments[LOG_ARGUMENTS];
	int argument_count;
	char text[2 * RECORD_TEXT_SIZE]; /* the format, and then each string argument */
};

/* All atomics are sequentially consistent; `filled` publishes a slot, and `popped` frees it. */
struct log_queue {
	_Atomic uint32_t claimed, popped, lost;
	struct {
		struct log_entry entry;
		_Atomic uint32_t filled;
	} slots[LOG_SLOTS];
};

/* log_format.c. Capturing calls nothing that could allocate or lock. */
void log_capture(struct log_entry *entry, const char *format, va_list *arguments);
void log_render(const struct log_entry *entry, char text[RECORD_TEXT_SIZE]);

/* Any thread, without locks. An entry that finds the queue full is counted. */
void log_queue_push(struct log_queue *queue, const struct log_entry *entry);

/* One thread. Whatever the queue's memory holds, the entry is safe to render. */
bool log_queue_pop(struct log_queue *queue, struct log_entry *entry);
uint32_t log_queue_take_lost(struct log_queue *queue);
