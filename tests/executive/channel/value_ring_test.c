#include "executive/channel/value_ring.h"

#include <string.h>

#include "config/base/random.h"
#include "tests/support/test.h"

static struct value_ring writers[VALUE_RINGS], readers[VALUE_RINGS];
static char data[ANSWERS_ROOM];

static void *create(void)
{
	void *base = must_calloc(value_rings_size(VALUE_RING_LEAST_BLOCKS), 1);

	value_rings_place(writers, base, VALUE_RING_LEAST_BLOCKS);
	value_rings_place(readers, base, VALUE_RING_LEAST_BLOCKS);
	return base;
}

/* Mostly small, and now and then the largest. */
static uint32_t size_of(int64_t job)
{
	return job % 97 ? (uint32_t)(job * 7919 % 5000) : ANSWERS_ROOM;
}

static void write_job(int64_t job)
{
	struct event event = event_make(EVENT_PORT, job, 0, job);

	event.data.size = size_of(job);
	value_ring_write(&writers[VALUES_OF_JOBS], job, &event,
			 memset(data, (char)job, event.data.size));
}

START_TEST(each_record_is_read_whole_or_counted_as_lost)
{
	void *base = create();
	int64_t written = 0, read = 0, lost = 0, order;
	uint64_t dice = 1;
	struct event event;

	for (int round = 0; round < 200; round++) {
		for (int64_t left = random_between(&dice, 0, 600); left; left--)
			write_job(written++);
		for (int64_t left = round < 199 ? random_between(&dice, 0, 600) : NEVER;
		     left && value_ring_read(&readers[VALUES_OF_JOBS], &order, &event, data,
					     &lost) == VALUE_READ;
		     left--) {
			REQUIRE(event.job == read++ + lost && order == event.job, "a wrong count");
			REQUIRE(event.data.size == size_of(event.job), "a wrong size");
			REQUIRE(!event.data.size || (data[0] == (char)event.job &&
						     !memcmp(data, data + 1, event.data.size - 1)),
				"a torn value");
		}
	}
	ck_assert_int_eq(read + lost, written);
	ck_assert(lost > written / 10 && read > written / 10);
	free(base);
}
END_TEST

START_TEST(no_corrupt_byte_takes_a_reader_out_of_bounds)
{
	char *base = create();
	int64_t lost, order, damaged = 0;
	uint64_t dice = 1;
	struct event event;

	for (int job = 1; job < 4; job++)
		write_job(job);
	for (int round = 0; round < 5000; round++) {
		char *byte = base + random_between(&dice, 0, 103), good = *byte;
		struct value_ring reader = readers[VALUES_OF_JOBS];
		enum value_reading reading = VALUE_READ;

		*byte = (char)random_next(&dice);
		lost = 0;
		for (int left = 10; left && reading == VALUE_READ; left--)
			reading = value_ring_read(&reader, &order, &event, data, &lost);
		REQUIRE(lost >= 0, "a negative loss");
		damaged += reading == VALUE_DAMAGED;
		*byte = good;
	}
	ck_assert_int_gt(damaged, 100);
	free(base);
}
END_TEST

TESTS(each_record_is_read_whole_or_counted_as_lost, no_corrupt_byte_takes_a_reader_out_of_bounds)
