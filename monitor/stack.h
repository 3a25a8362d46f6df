/* The stack of a stopped job, with names for its bare addresses. */
#pragma once

#include "executive/channel/reader.h"

/* A function that was inlined counts as a frame too. */
#define STACK_FRAMES 24

/* Innermost first. What is not known is NULL, or 0. The strings are borrowed. */
struct stack {
	uint32_t count;
	struct stack_frame {
		const char *function, *library, *file;
		int64_t library_offset;
		int line;
	} frames[STACK_FRAMES];
};

/*
 * Reads the libraries' files, where they still hold the code that ran. The result lasts until the
 * next call. It is NULL for a record without a stack.
 */
const struct stack *stack_of(const struct channel_reader *reader, const struct record *record);

/* As channel_library(), for a record that comes from elsewhere. */
struct library_source {
	bool (*find)(const void *context, uint32_t id, struct library_entry *library);
	const void *context;
};

const struct stack *stack_from(struct library_source source, const struct record *record);
