/*
 * Typed access to the members of one JSON object. A wrong member is reported with its place and
 * cure and leaves the output alone, so that reading goes on and one pass finds every error.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "config/base/allocate.h"
#include "config/base/messages.h"

/* How the reading of one file is going. */
struct file_errors {
	const char *path;
	const struct messages *messages;
	const int *task_lines; /* optional: see taskset_json_parse_imported() */
	unsigned count;
	bool out_of_memory;
};

struct fields {
	struct file_errors *errors;
	char place[200];
	json_t *object;
};

/* The fields of a nested object, with `label` added to the place. */
struct fields fields_within(const struct fields *outer, json_t *object, const char *label);

void fields_error(const struct fields *fields, const char *format, ...) PRINTF_LIKE(2);

/* Returns what was allocated. NULL fails the reading, and ends its other messages. */
void *fields_check_memory(const struct fields *fields, void *allocated);

void fields_check_keys(const struct fields *fields, const char *const known[]);
bool fields_has(const struct fields *fields, const char *key);

/* Each of these returns false, NULL or -1 where the member is absent or wrong. */
bool fields_duration(const struct fields *fields, const char *key, int64_t least_ns, int64_t *ns);
bool fields_integer(const struct fields *fields, const char *key, int least, int most, int *value);
bool fields_boolean(const struct fields *fields, const char *key, bool *value);
const char *fields_string(const struct fields *fields, const char *key);
json_t *fields_object(const struct fields *fields, const char *key);
int fields_choice(const struct fields *fields, const char *key, const char *const choices[]);

/* Whether the member is a list of task names, which may still be unknown ones. */
bool fields_are_names(const struct fields *fields, const char *key);

/* Copies, which the caller frees. A path is made absolute from the folder of the file. */
char *fields_copy(const struct fields *fields, const char *key);
char *fields_path(const struct fields *fields, const char *key);
