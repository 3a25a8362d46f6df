/* Small files of /proc and /sys. */
#pragma once

#include <stdint.h>

#include "config/base/macros.h"

/* Without its last line end, and cut to what fits. "" where it cannot be read. */
struct sysfile {
	char s[8192];
};

/* `root` is "", or a folder with a copy of the two. */
struct sysfile sysfile_read(const char *root, const char *format, ...) PRINTF_LIKE(2);
int64_t sysfile_number(struct sysfile file, int64_t otherwise);

/* What follows the first `label`, up to the end of its line; "" without one. */
struct sysfile sysfile_after(struct sysfile file, const char *label);
