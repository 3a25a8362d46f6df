/* The functions of one ELF file, read beforehand, so that a crash is named without the loader. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct symbols;

/*
 * Static functions too, unless the file is stripped. It stores NULL where the file cannot be read,
 * and returns false only where memory runs out.
 */
bool symbols_read(const char *path, struct symbols **symbols);

void symbols_free(struct symbols *symbols);

/* Whether the file takes a symbol whose name begins so from another. */
bool symbols_import(const struct symbols *symbols, const char *prefix);

/* The offset of a function that the file defines, or 0. */
uintptr_t symbols_offset_of(const struct symbols *symbols, const char *name);

/* Safe in a signal handler. Returns "" where no function holds the address. */
const char *symbols_find(const struct symbols *symbols, uintptr_t address, uintptr_t *offset);
