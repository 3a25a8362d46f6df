/* Integer arithmetic on nanoseconds that saturates instead of overflowing, also on 32-bit CPUs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NEVER INT64_MAX
#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

static inline int64_t min64(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

static inline int64_t max64(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static inline int compare64(int64_t a, int64_t b)
{
	return (a > b) - (a < b);
}

/* b must not be negative. */
static inline int64_t sat_add(int64_t a, int64_t b)
{
	int64_t sum;

	return __builtin_add_overflow(a, b, &sum) ? NEVER : sum;
}

/* Neither factor may be negative. */
static inline int64_t sat_mul(int64_t a, int64_t b)
{
	int64_t product;

	return __builtin_mul_overflow(a, b, &product) ? NEVER : product;
}

static inline int64_t gcd64(int64_t a, int64_t b)
{
	while (b) {
		int64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* floor(a * b / c) for a, b >= 0 and c > 0, exact even where a * b overflows; NEVER if too large.
 */
int64_t mul_div(int64_t a, int64_t b, int64_t c);

/* To so many significant decimal digits, for a value from 0 to NEVER / 2. */
int64_t round_down(int64_t value, int digits);
int64_t round_up(int64_t value, int digits);

/* Whether a * b < c * d, exactly, for positive values. */
static inline bool product_less(int64_t a, int64_t b, int64_t c, int64_t d)
{
	int64_t left = sat_mul(a, b), right = sat_mul(c, d);

	return left != NEVER || right != NEVER ? left < right : mul_div(a, b, d) < c;
}
