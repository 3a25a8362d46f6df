/* A channel is mostly empty rings, so the input is spread over the parts that a reader looks at. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/base/program.h"
#include "executive/channel/ports.h"
#include "tests/fuzz/fuzz.h"

#define MOST_RECORDS 100

static void read_channel(int fd)
{
	char path[40];
	struct record record;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);

	struct channel_reader *reader = channel_open(path, true, &standard_error);

	for (int i = 0; reader && i < MOST_RECORDS && channel_read(reader, &record) == READ_RECORD;
	     i++)
		exercise_record(NULL, channel_set(reader), &record, stack_of(reader, &record));
	for (uint32_t task = 0; reader && task < channel_set(reader)->task_count; task++) {
		struct statistics statistics = channel_statistics(reader, task);

		if (histogram_quantile_ns(&statistics.histograms[MEASURE_CPU], 990) < 0 ||
		    tally_count(&statistics.tally, SUM_FAULTS) < 0 ||
		    channel_vitals(reader).now_ns < 0)
			abort();
	}
	channel_close(reader);
}

static void read_ports(int fd)
{
	static char value[PORT_MAX_SIZE];
	struct ports ports;
	int64_t time_ns;

	if (ports_open(&ports, fd))
		return;
	for (uint32_t i = 0; i < ports.count; i++)
		ports_read(&ports, i, value, &time_ns);
	ports_close(&ports);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const size_t parts[][2] = {
		{ 0, sizeof(struct channel_header) },
		{ channel_size(0), 640 },
		{ channel_size(1), 320 },
		{ ring_offset(RINGS), 16 },
		{ ring_offset(RING_JOBS), 176 },
		{ ring_offset(RING_VIOLATIONS), 800 },
		{ ring_offset(RING_NOTES), 656 },
	};
	int fd = memfd_create("fuzz", 0);

	if (write(fd, data, size) < 0)
		abort();
	read_ports(fd);
	if (ftruncate(fd, 0) || ftruncate(fd, (off_t)channel_size(2)))
		abort();
	for (size_t i = 0, at = 0; i < ARRAY_SIZE(parts) && at < size; at += parts[i++][1])
		if (pwrite(fd, data + at, (size_t)min64((int64_t)parts[i][1], (int64_t)(size - at)),
			   (off_t)parts[i][0]) < 0)
			abort();
	read_channel(fd);
	close(fd);
	return 0;
}
