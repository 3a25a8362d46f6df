/* The C++ exceptions that one thread has thrown or is handling. Only that thread uses it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A library may bring a runtime of its own. */
#define MOST_CXX_RUNTIMES 8

/* It starts as zeros. */
struct exceptions {
	struct exception_globals *globals[MOST_CXX_RUNTIMES];
	size_t count, segments_seen;
};

/*
 * Outside a signal handler. It does nothing unless a library has been loaded since the last time.
 */
void exceptions_find_runtimes(struct exceptions *exceptions);

bool exceptions_are_under_way(const struct exceptions *exceptions);

/* For a call that has been left. Their objects are leaked. */
void exceptions_forget(const struct exceptions *exceptions);
