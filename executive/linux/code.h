/*
 * Knows which machine code is the user's: the task libraries and what they bring along, except
 * the language runtimes. A job is only ever stopped in that code, where it holds no lock of the C
 * library. To catch it on its way back there, the fence takes the right to execute that code away.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Before any library is loaded, and again whenever some may have been. Not while a job runs. */
void code_scan(void);

/* The rest is safe in a signal handler. */
bool code_is_users(uintptr_t address);

/* Fences the library that holds an address, or with 0 all of the user's code. */
void code_raise_fence(uintptr_t address);
void code_lower_fence(void);
bool code_fence_is_up(void);

struct location {
	const char *library, *function; /* "" where unknown */
	uintptr_t library_offset, function_offset;
};

struct location code_locate(uintptr_t address);
