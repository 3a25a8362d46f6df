/*
 * Printing and exiting, for a program's top and for code that only commands use. Nothing that a
 * running executive calls may include this; tools/lint sees to that.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "config/base/allocate.h"
#include "config/base/messages.h"

/* Each line is one system call, without stdio. Progress is shown only on a terminal. */
extern const struct messages standard_error;

/* Adds a message to standard_error. */
void say(const char *format, ...) PRINTF_LIKE(1);

/* These end the program with STATUS_HOST_REFUSED where memory runs out. */
void *must_have(void *allocated) __attribute__((returns_nonnull));
void *must_calloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *must_grow(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
#define must_format(...) ((char *)must_have(allocate_text(__VA_ARGS__)))

/* Ends the program where the status, whose message is out already, is STATUS_HOST_REFUSED. */
enum status exit_if_refused(enum status status);

/* The status to exit with: a failure to write standard output overrides the one given. */
int program_finish(enum status status);
