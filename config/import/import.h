/* Turns other tools' files into task sets. docs/import.md says what is read from each. */
#pragma once

#include "config/taskset.h"

#define IMPORT_MAX_MIB 256

enum highest_priority {
	HIGHEST_UNSTATED,
	HIGHEST_IS_SMALLEST,
	HIGHEST_IS_LARGEST
};

/* What a file may leave open. Each is 0 where its flag was not given. */
struct import_flags {
	int64_t unit_ns, tick_ns, budget_ns;
	enum highest_priority highest;
	bool full; /* CPUs, order, preemption and chains are carried over too */
};

/*
 * Reads a task set, a file that can be imported, or a folder with the files of one model.
 * The set's `text` is its JSON. Returns NULL after a message; what cannot be carried over gets a
 * warning.
 */
struct taskset *import_read(const char *path, struct import_flags flags);
struct taskset *import_parse(const char *path, const char *text, struct import_flags flags);
