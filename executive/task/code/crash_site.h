/* Names the place where a task's code crashed. All of it is safe in a signal handler. */
#pragma once

#include <stdint.h>

/* It ends with 0. */
extern const int crash_signals[];

struct crash_site {
	char function[63], library[48]; /* "" where unknown */
	uint32_t function_offset, library_offset;
};

void crash_site_describe(struct crash_site *site, uintptr_t address);

/* For one that a partition wrote. */
static inline void crash_site_trim(struct crash_site *site)
{
	site->function[sizeof(site->function) - 1] = '\0';
	site->library[sizeof(site->library) - 1] = '\0';
}
