/* Turns other tools' files into task sets. docs/import.md says what is read from each. */
#pragma once

#include "config/taskset.h"

#define IMPORT_MAX_MIB 256

/* What a file may leave open. Each is 0 where its flag was not given. */
struct import_flags {
	int64_t unit_ns, tick_ns, budget_ns;
};

/*
 * Reads a task set or any file that can be imported. The set's `text` is its JSON. Returns NULL
 * after a message; what cannot be carried over gets a warning.
 */
struct taskset *import_read(const char *path, struct import_flags flags);
struct taskset *import_parse(const char *path, const char *text, struct import_flags flags);
