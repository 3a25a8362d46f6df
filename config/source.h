/* Reads a text file, however it was saved, as UTF-8. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "config/base/messages.h"

/*
 * Stores the text without its byte order mark and with "\n" for each line end, or NULL where it
 * fails. UTF-16 is converted. With `legacy`, so is text other than JSON that is not UTF-8: from
 * the encoding that it declares, or else from Windows-1252. The caller frees the text.
 */
enum status source_read(const char *path, size_t limit_mib, bool legacy,
			const struct messages *messages, char **text);

/* The same for allocated bytes with a zero after them, which it takes over. */
enum status source_decode(const char *path, char *bytes, size_t size, bool legacy,
			  const struct messages *messages, char **text);
