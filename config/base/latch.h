/*
 * A 64-bit value that one thread writes while others, or its own signal handlers, read it. ARMv6
 * has no 64-bit atomics, so there are two copies: a reader takes the one that is not being written,
 * and so never waits for a writer that has been preempted.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

/* Whole where the CPU can do that, and so known to ThreadSanitizer. Neither orders other memory. */
static inline int64_t load_relaxed(const volatile int64_t *place)
{
#if __SIZEOF_LONG__ == 8
	return __atomic_load_n(place, __ATOMIC_RELAXED);
#else
	return *place;
#endif
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it does not see the built-in write */
static inline void store_relaxed(volatile int64_t *place, int64_t value)
{
#if __SIZEOF_LONG__ == 8
	__atomic_store_n(place, value, __ATOMIC_RELAXED);
#else
	*place = value;
#endif
}

/* It starts as zeros, which read as 0. */
struct latch {
	_Atomic uint32_t stores;
	volatile int64_t copies[2];
};

#define LATCH_OF(value) ((struct latch){ .copies = { value } })

/* One writer at a time. Its fence and its release pair with those of latch_load(). */
static inline void latch_store(struct latch *latch, int64_t value)
{
	uint32_t stores = atomic_load_explicit(&latch->stores, memory_order_relaxed) + 1;

	atomic_thread_fence(memory_order_release);
	store_relaxed(&latch->copies[stores % 2], value);
	atomic_store_explicit(&latch->stores, stores, memory_order_release);
}

static inline int64_t latch_load(const struct latch *latch)
{
	for (;;) {
		uint32_t stores = atomic_load_explicit(&latch->stores, memory_order_acquire);
		int64_t value = load_relaxed(&latch->copies[stores % 2]);

		atomic_thread_fence(memory_order_acquire);
		if (stores == atomic_load_explicit(&latch->stores, memory_order_relaxed))
			return value;
	}
}
