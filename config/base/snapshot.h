/* A copy of a file in memory, which stays as it is when the file is overwritten. */
#pragma once

#include <stdbool.h>

/* Returns a descriptor, or -1 with errno set. Only a regular file is copied. */
int snapshot_take(const char *path);

/* Whether the file has the same bytes still. */
bool snapshot_matches(int snapshot, const char *path);

/* Whether only a package manager writes there, which replaces files and never overwrites them. */
bool snapshot_is_needless(const char *path);
