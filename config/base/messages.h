/*
 * How code reports a failure without printing or exiting: it returns a status, and hands the words
 * for the user to whoever called it.
 */
#pragma once

#include <stdarg.h>
#include <stdbool.h>

#include "config/base/macros.h"

/* These are the programs' exit statuses, too. */
enum status {
	STATUS_GOOD = 0,
	STATUS_FAILED = 1,
	STATUS_BAD_INPUT = 2,
	STATUS_HOST_REFUSED = 3,
	/*
	 * It may work later. Only `tactusd --retry-init` exits with it, as sysexits.h's
	 * EX_TEMPFAIL.
	 */
	STATUS_INIT_FAILED = 75,
};

struct messages {
	/* A line has no line end, and its control characters are escaped. */
	void (*take)(void *context, const char *line);
	/* Optional: how far slow work has come. Each line replaces the last, and "" clears it. */
	void (*show_progress)(void *context, const char *line);
	void *context;
};

/* These take no lock and allocate nothing, so they work however a task has left the C library. */
void messages_add(const struct messages *to, const char *format, ...) PRINTF_LIKE(2);
void messages_add_list(const struct messages *to, const char *format, va_list args);

/* Adds the message, and is the status. A macro, so that the static analyser sees its value. */
#define messages_fail(to, status, ...) (messages_add(to, __VA_ARGS__), (status))
#define messages_out_of_memory(to) messages_fail(to, STATUS_HOST_REFUSED, "tactus: out of memory")

/* Whether a line is a note or a warning, and so not the reason for a failure. */
bool messages_is_remark(const char *line);
