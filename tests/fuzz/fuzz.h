/* Each target is a file with this one function, for libFuzzer or for replay.c. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "monitor/stack.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Reads the bytes as the file of that name, as `tactus check` does. Returns the set, or NULL. */
struct taskset *exercise_import(const char *path, const uint8_t *data, size_t size);

/* Writes the record in every form. */
void exercise_record(void *unused, const struct taskset *set, const struct record *record,
		     const struct stack *stack);
