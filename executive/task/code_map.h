/*
 * Knows which machine code is the user's: the task libraries and what they bring along, except
 * the language runtimes. A job is only ever stopped in that code, where it holds no lock of the C
 * library. To catch it on its way back there, the fence takes the right to execute that code away.
 *
 * Libraries are never unloaded, and all threads share the rights to a page. So this is the state of
 * the process, and outlives a run.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "config/base/messages.h"
#include "executive/task/symbols.h"

struct code_segment {
	uintptr_t start, end, base;
	char *name;
	struct symbols *symbols;
	bool users, fenced;
};

/* Before any library is loaded, and again whenever some may have been. One thread at a time. */
enum status code_map_scan(const struct messages *messages);

/* The rest is safe in a signal handler. */
const struct code_segment *code_map_find(uintptr_t address);
bool code_map_is_users(uintptr_t address);

/* Fences the library that holds an address, or with 0 all of the user's code. */
void code_map_raise_fence(uintptr_t address);
void code_map_lower_fence(void);
bool code_map_fence_is_up(void);
