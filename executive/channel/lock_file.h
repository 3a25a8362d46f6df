/*
 * Lock files in the runtime folder, which keep two executives from one name or one CPU. A lock goes
 * with its process however that ends, and no child inherits it.
 */
#pragma once

#include <stdbool.h>

#include "config/base/messages.h"

/*
 * Returns 0, the id of the process that holds it, or a negative errno. With 0 it stores the
 * descriptor to close to give the lock up.
 */
int lock_file_take(const char *folder, const char *name, const char *suffix,
		   const struct messages *messages, int *fd);

/* The same lock, on a file that is open for writing. */
bool lock_file_take_open(int fd);
