/*
 * A 64-bit field of the channel, with one writer. It is not _Atomic: on ARMv6 such a load is a
 * compare-and-swap, which faults on a reader's read-only mapping. A 64-bit CPU moves it in one
 * instruction, and a 32-bit CPU by halves. Neither orders other memory; that takes a fence.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "config/base/latch.h"

#define WIDE_LOW (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define WIDE_HIGH (!WIDE_LOW)
/* Stands in the high half while both halves change. No count or time is that far below zero. */
#define WIDE_CHANGING UINT32_C(0x80000000)
#define WIDE_TRIES 64

union wide {
	_Alignas(8) volatile int64_t whole;
	_Atomic uint32_t halves[2];
};

/* Each release pairs with the acquiring load of that half in wide_load_halves(). */
static inline void wide_store_halves(union wide *wide, int64_t value)
{
	uint32_t high = (uint32_t)((uint64_t)value >> 32);
	_Atomic uint32_t *stored_high = &wide->halves[WIDE_HIGH];

	if (atomic_load_explicit(stored_high, memory_order_relaxed) != high)
		atomic_store_explicit(stored_high, WIDE_CHANGING, memory_order_relaxed);
	atomic_store_explicit(&wide->halves[WIDE_LOW], (uint32_t)value, memory_order_release);
	atomic_store_explicit(stored_high, high, memory_order_release);
}

static inline int64_t wide_load_halves(const union wide *wide, int64_t otherwise)
{
	const _Atomic uint32_t *halves = wide->halves;

	for (int tries = 0; tries < WIDE_TRIES; tries++) {
		uint32_t high = atomic_load_explicit(&halves[WIDE_HIGH], memory_order_acquire);
		uint32_t low = atomic_load_explicit(&halves[WIDE_LOW], memory_order_acquire);

		/* The low half too, in case the high one has changed and changed back. */
		if (high != WIDE_CHANGING &&
		    high == atomic_load_explicit(&halves[WIDE_HIGH], memory_order_acquire) &&
		    low == atomic_load_explicit(&halves[WIDE_LOW], memory_order_acquire))
			return (int64_t)((uint64_t)high << 32 | low);
	}
	return otherwise;
}

static inline void wide_store(union wide *wide, int64_t value)
{
	if (sizeof(long) == sizeof(value))
		store_relaxed(&wide->whole, value);
	else
		wide_store_halves(wide, value);
}

/* Returns `otherwise` where the writer has stopped between the two halves. */
static inline int64_t wide_load(const union wide *wide, int64_t otherwise)
{
	return sizeof(long) == sizeof(otherwise) ? load_relaxed(&wide->whole)
						 : wide_load_halves(wide, otherwise);
}
