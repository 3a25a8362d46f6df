/* The file that --trace names. */
#pragma once

#include <stdio.h>

#include "config/options.h"

/* Opens it, and leaves what it holds until trace_file_begin(). Returns NULL after a message. */
FILE *trace_file_open(const struct options *options);
void trace_file_begin(FILE *trace);

/* Returns `status`, unless the trace could not be written whole. */
enum status trace_file_close(FILE *trace, const struct options *options, enum status status);
