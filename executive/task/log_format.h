/* Splits printf in two: taking the arguments now, and formatting them later. */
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

/* Capturing calls nothing that could allocate or lock. */
void log_capture(struct log_entry *entry, const char *format, va_list *arguments);
void log_render(const struct log_entry *entry, char text[RECORD_TEXT_SIZE]);
