#pragma once

#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

/* For an address that the loader, the unwinder or a register gives as a number. */
static inline void *pointer_to(uintptr_t address)
{
	return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}
