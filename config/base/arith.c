#include "config/base/arith.h"

int64_t mul_div(int64_t a, int64_t b, int64_t c)
{
	int64_t product = sat_mul(a, b);

	if (product != NEVER)
		return product / c;

	/* Long multiplication of a % c by the bits of b, reduced modulo c at each step. */
	uint64_t divisor = (uint64_t)c, part = (uint64_t)(a % c), quotient = 0, rest = 0;

	for (int bit = 62; bit >= 0; bit--) {
		quotient <<= 1;
		rest <<= 1;
		if (rest >= divisor) {
			rest -= divisor;
			quotient++;
		}
		if (b >> bit & 1)
			rest += part;
		if (rest >= divisor) {
			rest -= divisor;
			quotient++;
		}
	}
	return sat_add(sat_mul(a / c, b), (int64_t)quotient);
}

/* What the last of so many significant digits counts. */
static int64_t last_digit(int64_t value, int digits)
{
	int64_t unit = 1;

	while (digits--)
		value /= 10;
	for (; value; value /= 10)
		unit *= 10;
	return unit;
}

int64_t round_down(int64_t value, int digits)
{
	return value - value % last_digit(value, digits);
}

int64_t round_up(int64_t value, int digits)
{
	int64_t down = round_down(value, digits);

	return down == value ? value : down + last_digit(value, digits);
}
