/* The functions of one ELF file, read beforehand, so that a crash is named without the loader. */
#pragma once

#include <stdint.h>

struct symbols;

/* Static functions too, unless the file is stripped. NULL where it cannot be read. */
struct symbols *symbols_read(const char *path);

/* Safe in a signal handler. Returns "" where no function holds the address. */
const char *symbols_find(const struct symbols *symbols, uintptr_t address, uintptr_t *offset);
