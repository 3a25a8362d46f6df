/*
 * One version of a task library's file. Its bytes are kept, so that the file can be rebuilt while
 * that code runs. Libraries are never unloaded, so these last as long as the process.
 */
#pragma once

#include <stdbool.h>

struct library_file;

/* The version that is at this path now. Returns NULL with errno set. One thread at a time. */
struct library_file *library_file_get(const char *path);

/* The same, but it is loaded apart from any other, and so has variables of its own. */
struct library_file *library_file_copy(const char *path);

/* Whether its path now holds something else. */
bool library_file_is_rebuilt(const struct library_file *file);

/* As dlopen(), of that very version. */
void *library_file_open(struct library_file *file);

/* As dlerror(), but without the file's own name in front. */
const char *library_file_error(const struct library_file *file);

/* The path that the user gave, for a name that the loader gives. */
const char *library_file_path_of(const char *loaded_name);
