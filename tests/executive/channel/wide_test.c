/* The way that a 32-bit CPU moves a 64-bit field of the channel, tried on any CPU. */
#include <pthread.h>
#include <sys/mman.h>

#include "executive/channel/wide.h"
#include "tests/support/test.h"

#define STORES 3000000
/* A multiple of this has equal halves. */
#define BOTH_HALVES INT64_C(0x100000001)

static union wide wide;

START_TEST(the_halves_are_those_of_the_whole)
{
	const int64_t values[] = { 1, UINT32_MAX, INT64_C(1) << 32, -1, INT64_MAX, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		wide_store_halves(&wide, values[i]);
		ck_assert_int_eq(wide.whole, values[i]);
		ck_assert_int_eq(wide_load_halves(&wide, 7), values[i]);
	}
}

START_TEST(a_writer_that_died_halfway_holds_no_reader)
{
	wide.halves[WIDE_HIGH] = WIDE_CHANGING;
	ck_assert_int_eq(wide_load_halves(&wide, 7), 7);
}

START_TEST(a_load_does_not_write)
{
	const union wide *read_only =
		mmap(NULL, sizeof(wide), PROT_READ, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	ck_assert_int_eq(wide_load(read_only, 7), 0);
	ck_assert_int_eq(wide_load_halves(read_only, 7), 0);
}

static void *count_up(void *unused)
{
	for (int64_t i = 1; i <= STORES; i++)
		wide_store_halves(&wide, i * BOTH_HALVES);
	return unused;
}

START_TEST(a_racing_reader_never_mixes_two_values)
{
	pthread_t writer;

	pthread_create(&writer, NULL, count_up, NULL);
	for (int64_t last = 0; last < STORES * BOTH_HALVES;) {
		int64_t value = wide_load_halves(&wide, last);

		REQUIRE(value >= last && value % BOTH_HALVES == 0, "%llx", (long long)value);
		last = value;
	}
	pthread_join(writer, NULL);
}

TESTS(the_halves_are_those_of_the_whole, a_writer_that_died_halfway_holds_no_reader,
      a_load_does_not_write, a_racing_reader_never_mixes_two_values)
