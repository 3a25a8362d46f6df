/* Carries tactus_log() calls, unformatted, from any thread to the one that formats them. */
#pragma once

#include <stdarg.h>

#include "executive/channel/layout.h"

#define LOG_ARGUMENTS 12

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

/* log_format.c. Capturing calls nothing that could allocate or lock. */
void log_capture(struct log_entry *entry, const char *format, va_list *arguments);
void log_render(const struct log_entry *entry, char text[RECORD_TEXT_SIZE]);

/* Any thread, without locks. An entry that finds the queue full is counted. */
void log_queue_push(const struct log_entry *entry);

/* One thread. */
bool log_queue_pop(struct log_entry *entry);
int64_t log_queue_take_lost(void);
