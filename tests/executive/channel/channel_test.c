#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/base/random.h"
#include "executive/channel/reader.h"
#include "executive/channel/writer.h"
#include "monitor/jsonl.h"
#include "monitor/words.h"
#include "tests/support/trial.h"

static char folder[] = "/tmp/tactus-test-XXXXXX";
static struct channel_writer *writer;
static const char *path;

static void create(void)
{
	ck_assert_ptr_nonnull(mkdtemp(folder));
	struct taskset *set = given("{'tasks': [{'name': 'a', 'period': '1ms', 'budget': '1us', "
				    "'partition': 'p', 'locks': {'r': '1us'}}]}");

	writer = channel_create(folder, set, &standard_error);
	channel_describe(writer, set, NULL, (struct host_facts){ .pid = 1 });
	path = channel_publish(writer, &standard_error);
	channel_begin(writer, 0);
	ck_assert_int_eq(chmod(path, 0644), 0);
}

static void clean_up(void)
{
	unlink(path);
	channel_destroy(writer);
	ck_assert_int_eq(rmdir(folder), 0);
}

static void write_event(enum event_kind kind, int64_t number)
{
	struct event event = {
		.kind = kind, .t_ns = number, .job = number, .resource = RESOURCE_NONE
	};

	if (kind == EVENT_JOB)
		event.run.cpu_ns = number;
	lane_write(channel_lane(writer, 0), &event, NULL);
}

START_TEST(the_layout_is_pinned)
{
	/* A change here needs a new CHANNEL_VERSION. */
	ck_assert_uint_eq(sizeof(struct event), 72);
	ck_assert_uint_eq(sizeof(struct channel_slot), 88);
	ck_assert_uint_eq(sizeof(struct channel_header), 232);
	ck_assert_uint_eq(sizeof(struct channel_task), 5624);
}
END_TEST

START_TEST(job_records_cannot_crowd_out_a_violation)
{
	struct record record;
	int64_t lost = 0, jobs = 0, misses = 0;

	create();
	write_event(EVENT_DEADLINE_MISS, 0);
	for (int i = 0; i < 100000; i++)
		write_event(EVENT_JOB, i);
	channel_end(writer, 7);

	struct channel_reader *reader = channel_open(path, true, &standard_error);

	while (channel_read(reader, &record) == READ_RECORD) {
		lost += record.event.kind == EVENT_LOST ? record.event.refused.count : 0;
		jobs += record.event.kind == EVENT_JOB;
		misses += record.event.kind == EVENT_DEADLINE_MISS;
	}
	ck_assert(record.event.kind == EVENT_END && record.event.t_ns == 7);
	ck_assert(misses == 1 && jobs == ring_shape(RING_JOBS).slots && jobs + lost == 100000);
	ck_assert_int_eq(channel_statistics(reader, 0).tally.outcomes[OUTCOME_DONE], 100000);
	channel_close(reader);
	clean_up();
}
END_TEST

#define RACED 3000000

static void *write_many(void *unused)
{
	for (int i = 0; i < RACED; i++)
		write_event(EVENT_JOB, i);
	channel_end(writer, 0);
	return unused;
}

START_TEST(a_racing_reader_sees_whole_records_and_exact_losses)
{
	struct record record;
	int64_t next = 0;
	pthread_t thread;

	create();

	struct channel_reader *reader = channel_open(path, true, &standard_error);

	pthread_create(&thread, NULL, write_many, NULL);
	for (enum reading reading; (reading = channel_read(reader, &record)) != READ_ENDED;) {
		REQUIRE(reading <= READ_WAIT, "reading %d", reading);
		if (reading == READ_RECORD && record.event.kind == EVENT_LOST)
			next += record.event.refused.count;
		if (reading == READ_RECORD && record.event.kind == EVENT_JOB)
			REQUIRE(record.event.job == next++ &&
					record.event.run.cpu_ns == record.event.job,
				"a torn or skipped record");
	}
	pthread_join(thread, NULL);
	ck_assert_int_eq(next, RACED);
	channel_close(reader);
	clean_up();
}
END_TEST

START_TEST(a_file_that_shrinks_while_mapped_reads_as_damaged)
{
	struct record record;

	create();
	write_event(EVENT_DEADLINE_MISS, 0);

	struct channel_reader *reader = channel_open(path, true, &standard_error);

	ck_assert_int_eq(channel_read(reader, &record), READ_RECORD);
	ck_assert_int_eq(truncate(path, 4096), 0);
	ck_assert_int_eq(channel_read(reader, &record), READ_DAMAGED);
	ck_assert_ptr_null(channel_open(path, true, &standard_error));
	channel_close(reader);
	clean_up();
}
END_TEST

START_TEST(no_corrupt_byte_crashes_a_reader)
{
	const int64_t places[][2] = { { 0, sizeof(struct channel_header) },
				      { ring_offset(RING_VIOLATIONS), 2200 },
				      { channel_size(0), 400 } };
	FILE *sink = fopen("/dev/null", "w");
	uint64_t seed = 1;
	int refused = 0;

	create();
	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++)
		if (event_has(kind, EVENT_IN_RINGS) && kind != EVENT_JOB && kind != EVENT_PORT &&
		    kind != EVENT_ANSWERS)
			lane_write(channel_lane(writer, 0), &(struct event){ .kind = kind }, NULL);
	channel_end(writer, 0);
	ck_assert_ptr_nonnull(freopen("/dev/null", "w", stderr));

	int fd = open(path, O_RDWR);

	for (int round = 0; round < 6000; round++) {
		off_t at =
			places[round % 3][0] + random_between(&seed, 0, places[round % 3][1] - 1);
		uint8_t good, bad = random_next(&seed);
		enum reading reading = READ_DAMAGED;
		struct record record;

		REQUIRE(pread(fd, &good, 1, at) == 1 && pwrite(fd, &bad, 1, at) == 1,
			"cannot corrupt");

		struct channel_reader *reader = channel_open(path, true, &standard_error);

		while (reader && (reading = channel_read(reader, &record)) == READ_RECORD) {
			words_print(sink, channel_set(reader), &record.event, record.text,
				    stack_of(reader, &record));
			jsonl_print(sink, channel_set(reader), &record.event, record.text,
				    stack_of(reader, &record));
		}
		if (reader) {
			struct statistics statistics = channel_statistics(reader, 0);

			REQUIRE(histogram_quantile_ns(&statistics.histograms[0], 500) >= 0 &&
					channel_vitals(reader).now_ns >= 0,
				"a wild figure");
		}
		refused += reading == READ_DAMAGED;
		channel_close(reader);
		REQUIRE(pwrite(fd, &good, 1, at) == 1, "cannot mend");
	}
	ck_assert(refused > 300 && refused < 5700);
	fclose(sink);
	clean_up();
}
END_TEST

static int compare_times(const void *a, const void *b)
{
	return compare64(*(const int64_t *)a, *(const int64_t *)b);
}

START_TEST(quantiles_are_within_an_eighth)
{
	uint64_t seed = 1;

	ck_assert_int_eq(histogram_quantile_ns(&(struct histogram){ 0 }, 500), NEVER);
	for (int round = 0; round < 2000; round++) {
		int64_t times[300], count = random_between(&seed, 1, 300),
				    top = INT64_C(1) << random_between(&seed, 1, 33);
		struct histogram histogram = { 0 };

		for (int i = 0; i < count; i++)
			histogram_add(&histogram, times[i] = random_between(&seed, 0, top));
		qsort(times, count, sizeof(*times), compare_times);
		for (int per_mille = 500; per_mille < 1000; per_mille += 490) {
			int64_t exact = times[(count * per_mille + 999) / 1000 - 1];

			REQUIRE(llabs(histogram_quantile_ns(&histogram, per_mille) - exact) <=
					exact / 8 + 32,
				"round %d", round);
		}
		REQUIRE(histogram_quantile_ns(&histogram, 1000) == times[count - 1], "round %d",
			round);
	}
}
END_TEST

TESTS(the_layout_is_pinned, quantiles_are_within_an_eighth,
      job_records_cannot_crowd_out_a_violation, a_racing_reader_sees_whole_records_and_exact_losses,
      a_file_that_shrinks_while_mapped_reads_as_damaged, no_corrupt_byte_crashes_a_reader)
