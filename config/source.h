/* Reads a text file, however it was saved, as UTF-8. */
#pragma once

#include <stddef.h>

/*
 * Returns the text without its byte order mark and with "\n" for each line end, or NULL after a
 * message. UTF-16 is converted. The caller frees the text.
 */
char *source_read(const char *path, size_t limit_mib);
