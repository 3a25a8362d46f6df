/* Allocation that returns NULL where memory runs out, and only then. The caller frees. */
#pragma once

#include <stdlib.h>

#include "config/base/macros.h"

/* Zeroed. Unlike calloc(), it takes a count of 0 on every C library. */
void *allocate(size_t count, size_t size);
char *allocate_text(const char *format, ...) PRINTF_LIKE(1);

/* Links are not followed. */
char *absolute_path(const char *path);
