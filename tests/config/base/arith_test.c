#include "config/base/arith.h"
#include "config/base/random.h"
#include "tests/support/test.h"

START_TEST(sums_and_products_saturate)
{
	ck_assert_int_eq(sat_add(NEVER - 1, 2), NEVER);
	ck_assert_int_eq(sat_add(-5, 2), -3);
	ck_assert_int_eq(sat_mul(INT64_C(1) << 32, INT64_C(1) << 31), NEVER);
	ck_assert_int_eq(sat_mul(INT64_C(1) << 32, INT64_C(1) << 30), INT64_C(1) << 62);
}
END_TEST

START_TEST(mul_div_is_exact_beyond_64_bits)
{
	uint64_t seed = 1;

	ck_assert_int_eq(mul_div(NEVER - 1, NEVER - 2, NEVER - 1), NEVER - 2);
	ck_assert_int_eq(mul_div(NEVER, 4, 2), NEVER);
	for (int i = 0; i < 100000; i++) {
		int64_t x = random_between(&seed, 1, INT32_MAX),
			y = random_between(&seed, 1, INT32_MAX);
		int64_t z = random_between(&seed, 2, INT32_MAX),
			w = random_between(&seed, 1, INT32_MAX);

		/* (x y) (z w) / (y z) is x w, and a little less with a larger divisor. */
		REQUIRE(mul_div(x * y, z * w, y * z) == x * w, "case %d", i);
		REQUIRE(mul_div(x * y, z * w, y * z + 1) < x * w, "case %d", i);
		REQUIRE(!product_less(x * y, z * w, x * w, y * z), "case %d", i);
		REQUIRE(product_less(x * y, z * w - 1, x * w, y * z), "case %d", i);
	}
}
END_TEST

TESTS(sums_and_products_saturate, mul_div_is_exact_beyond_64_bits)
