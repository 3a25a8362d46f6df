/* What every program of tactus shares: exit statuses, set-up allocation and messages. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

enum status {
	STATUS_GOOD = 0,
	STATUS_FAILED = 1,
	STATUS_BAD_INPUT = 2,
	STATUS_HOST_REFUSED = 3,
};

/* These end the program with STATUS_HOST_REFUSED where memory runs out. Set-up code only. */
void *must_have(void *allocated) __attribute__((returns_nonnull));
void *must_calloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *must_grow(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *must_format(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/*
 * Writes one line to standard error, with control characters escaped. It takes no stdio lock and
 * allocates nothing, so it works whatever state a task has left the C library in.
 */
void say(const char *format, ...) PRINTF_LIKE(1);

/* Also appends what this thread says to a string, as far as it fits. NULL ends that. */
void say_copy_to(char *text, size_t size);

/* The caller frees it. Links are not followed. */
char *absolute_path(const char *path);
