/* The ports file, with readers in other threads. TACTUS_VALUES sets how many are published. */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "executive/channel/ports.h"
#include "tests/support/test.h"

#define ODD_SIZE 1021
#define READERS 2

static struct port declared[] = { { "odd", PORT_BYTES, ODD_SIZE, 0 },
				  { "in", PORT_DOUBLE, 8, PORT_INPUT } };
static struct ports ports;
static atomic_bool finished;
static _Atomic int whole_values, torn_values;

static int create(void)
{
	int fd = memfd_create("ports", 0);

	ck_assert_int_eq(
		ports_create(&ports, fd, &(struct taskset){ .ports = declared, .port_count = 2 }),
		0);
	return fd;
}

START_TEST(a_reader_gets_the_latest_value_and_its_time)
{
	struct ports reader;
	double value = 1;
	int64_t time_ns;

	ck_assert_int_eq(ports_open(&reader, create()), 0);
	ck_assert_int_eq(ports_find(&reader, "in"), 1);
	ck_assert_int_eq(ports_find(&reader, "i"), -ENOENT);
	ck_assert_int_eq(ports_read(&reader, 1, &value, &time_ns), -ENODATA);
	ck_assert(value == 0);
	/* Across the wrap of the counter. */
	ports_entry(&ports, 1)->latest = UINT32_MAX - 3;
	for (int64_t i = 1; i < 10; i++) {
		ports_publish(&ports, 1, &(double){ (double)i }, i << 40);
		ck_assert_int_eq(ports_read(&reader, 1, &value, &time_ns), 0);
		ck_assert(value == i && time_ns == i << 40);
	}
}
END_TEST

START_TEST(a_damaged_file_is_refused)
{
	struct ports reader;
	int fd = create();

	ports_entry(&ports, 1)->size = 12;
	ck_assert_int_eq(ports_open(&reader, fd), -EPROTO);
	ports_entry(&ports, 1)->size = 16;
	ck_assert_int_eq(ports_open(&reader, fd), -EPROTO);
	((struct ports_header *)ports.base)->version++;
	ck_assert_int_eq(ports_open(&reader, fd), -ENOTSUP);
	ck_assert_int_eq(ftruncate(fd, 3), 0);
	ck_assert_int_eq(ports_open(&reader, fd), -EPROTO);
}
END_TEST

static void *keep_reading(void *unused)
{
	unsigned char value[ODD_SIZE];
	int64_t time_ns, last_ns = 0;

	while (!finished) {
		if (ports_read(&ports, 0, value, &time_ns))
			continue;
		torn_values += time_ns < last_ns || value[0] != (time_ns & 0xff) ||
			       memcmp(value, value + 1, ODD_SIZE - 1) != 0;
		whole_values++;
		last_ns = time_ns;
	}
	return unused;
}

START_TEST(no_reader_sees_a_torn_value)
{
	int64_t count = test_setting("TACTUS_VALUES", 1000000);
	unsigned char value[ODD_SIZE];
	pthread_t readers[READERS];

	create();
	for (int i = 0; i < READERS; i++)
		pthread_create(&readers[i], NULL, keep_reading, NULL);
	for (int64_t i = 1; i <= count || whole_values < 1000; i++)
		ports_publish(&ports, 0, memset(value, (int)(i & 0xff), ODD_SIZE), i);
	finished = true;
	for (int i = 0; i < READERS; i++)
		pthread_join(readers[i], NULL);
	ck_assert_int_eq(torn_values, 0);
}
END_TEST

TESTS(a_reader_gets_the_latest_value_and_its_time, a_damaged_file_is_refused,
      no_reader_sees_a_torn_value)
