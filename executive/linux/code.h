/*
 * Knows which machine code is the user's: the task libraries and what they bring along, except
 * the language runtimes. A job is only ever stopped in that code, where it holds no lock of the C
 * library. To catch it on its way back there, the fence takes the right to execute that code away.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Before any library is loaded, and again whenever some may have been. One thread at a time. */
void code_scan(void);

/* The rest is safe in a signal handler. */
bool code_is_users(uintptr_t address);

/* Fences the library that holds an address, or with 0 all of the user's code. */
void code_raise_fence(uintptr_t address);
void code_lower_fence(void);
bool code_fence_is_up(void);

/* It ends with 0. */
extern const int code_crash_signals[];

uintptr_t code_program_counter(const void *signal_context);

/*
 * A crash in a runtime library is put down to the user's function that called it. A wrecked stack
 * can make this crash in turn.
 */
uintptr_t code_find_users_frame(uintptr_t address);

struct crash_site {
	char function[63], library[48]; /* "" where unknown */
	uint32_t function_offset, library_offset;
};

void code_describe_site(struct crash_site *site, uintptr_t address);

/* For one that a partition wrote. */
static inline void code_trim_site(struct crash_site *site)
{
	site->function[sizeof(site->function) - 1] = site->library[sizeof(site->library) - 1] =
		'\0';
}
