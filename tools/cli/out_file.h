/* A file that a command writes, such as that of --trace. The name - is standard output. */
#pragma once

#include <stdio.h>

#include "config/base/options.h"

extern const struct command_option option_trace;

/*
 * Opens it, unless it is the command's input, and leaves what it holds until out_file_begin().
 * Returns NULL after a message.
 */
FILE *out_file_open(const char *path, const char *input);
void out_file_begin(FILE *file);

/* Returns `status`, unless the file could not be written whole. */
enum status out_file_close(FILE *file, const char *path, enum status status);
