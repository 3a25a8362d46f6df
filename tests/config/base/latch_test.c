#include <pthread.h>

#include "config/base/latch.h"
#include "tests/support/test.h"

#define STORES 3000000
/* A multiple of this has equal halves. */
#define BOTH_HALVES INT64_C(0x100000001)

static struct latch latch;

START_TEST(a_writer_that_stops_halfway_leaves_the_last_value)
{
	latch = LATCH_OF(-7);
	ck_assert_int_eq(latch_load(&latch), -7);
	latch_store(&latch, BOTH_HALVES);
	latch.copies[(latch.stores + 1) % 2] = 12345;
	ck_assert_int_eq(latch_load(&latch), BOTH_HALVES);
}

static void *count_up(void *unused)
{
	for (int64_t i = 1; i <= STORES; i++)
		latch_store(&latch, i * BOTH_HALVES);
	return unused;
}

START_TEST(a_racing_reader_sees_whole_values_in_order)
{
	pthread_t writer;

	pthread_create(&writer, NULL, count_up, NULL);
	for (int64_t last = 0; last < STORES * BOTH_HALVES;) {
		int64_t value = latch_load(&latch);

		REQUIRE(value >= last && value % BOTH_HALVES == 0, "%llx", (long long)value);
		last = value;
	}
	pthread_join(writer, NULL);
}

TESTS(a_writer_that_stops_halfway_leaves_the_last_value, a_racing_reader_sees_whole_values_in_order)
