#include "tools/cli/port_follow.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "monitor/csv.h"
#include "monitor/follower.h"
#include "monitor/port_value.h"
#include "monitor/quote.h"
#include "tools/cli/command.h"

/* The ports file holds only the last few values. A recorded run's ring holds seconds of them. */
#define FILE_POLL_NS (200 * NS_PER_US)
#define RING_POLL_NS (5 * NS_PER_MS)

struct watch {
	struct followed_ports followed;
	struct csv *csv; /* NULL for JSON */
	int64_t epoch_ns, lost;
	uint32_t numbers[TASKSET_MAX_PORTS]; /* of the last value that was written or lost */
};

static volatile sig_atomic_t interrupted;

static void on_stop(int number)
{
	interrupted = number;
}

static void write_value(const struct watch *watch, int64_t t_ns, uint32_t index, const void *value)
{
	if (watch->csv) {
		csv_add(watch->csv, t_ns, index, value);
		return;
	}
	printf("{\"event\":\"port\",\"t_ns\":%" PRId64 ",\"port\":", t_ns);
	quote_json(stdout, watch->followed.ports[index].name);
	fputs(",\"value\":", stdout);
	port_value_print(stdout, &watch->followed.ports[index], value, VALUE_IN_TRACE);
	puts("}");
}

/* Reads the port's next value, and passes over those that are gone. Returns its time, or NEVER. */
static int64_t peek(struct watch *watch, uint32_t index, void *value)
{
	const struct followed_ports *followed = &watch->followed;
	uint32_t port = followed->first + index, *number = &watch->numbers[index];
	int64_t time_ns;

	for (uint32_t behind; (behind = ports_latest(followed->file, port) - *number);) {
		uint32_t gone = behind > PORT_COPIES ? behind - PORT_COPIES : 1;

		if (behind <= PORT_COPIES &&
		    ports_read_number(followed->file, port, *number + 1, value, &time_ns))
			return max64(max64(time_ns, 0) - watch->epoch_ns, 0);
		*number += gone;
		watch->lost += gone;
	}
	return NEVER;
}

/* In the order of time. */
static void poll_file(struct watch *watch)
{
	static char value[PORT_MAX_SIZE];

	for (int64_t oldest_ns = 0; oldest_ns != NEVER && !interrupted;) {
		int64_t due_ns = oldest_ns;

		oldest_ns = NEVER;
		for (uint32_t i = 0; i < watch->followed.count; i++) {
			int64_t t_ns;

			for (; (t_ns = peek(watch, i, value)) <= due_ns; watch->numbers[i]++)
				write_value(watch, t_ns, i, value);
			oldest_ns = min64(oldest_ns, t_ns);
		}
	}
}

static void poll_ring(struct watch *watch, struct channel_reader *reader, int64_t from_ns)
{
	const struct followed_ports *followed = &watch->followed;

	for (struct record record; !interrupted && channel_read(reader, &record) == READ_RECORD;) {
		const struct event *event = &record.event;
		uint32_t index = event->data.port - followed->first;

		if (event->kind == EVENT_LOST && event->t_ns >= from_ns)
			watch->lost += event->refused.count;
		if (event->kind == EVENT_PORT && event->t_ns >= from_ns &&
		    index < followed->count && event->data.size == followed->ports[index].size)
			write_value(watch, event->t_ns, index, record.data);
	}
}

static void follow(struct watch *watch, struct channel_reader *reader)
{
	bool is_recorded = channel_set(reader)->is_recorded;
	int64_t from_ns = max64(channel_vitals(reader).now_ns, 1);

	watch->epoch_ns = channel_epoch_ns(reader);
	for (uint32_t i = 0; i < watch->followed.count; i++)
		watch->numbers[i] = ports_latest(watch->followed.file, watch->followed.first + i);
	for (bool runs = true; runs && !interrupted && !ferror(stdout);
	     pause_ns(is_recorded ? RING_POLL_NS : FILE_POLL_NS)) {
		runs = channel_vitals(reader).condition <= CONDITION_HUNG;
		if (is_recorded)
			poll_ring(watch, reader, from_ns);
		else
			poll_file(watch);
		if (watch->csv)
			csv_flush(watch->csv);
		fflush(stdout);
	}
	if (watch->lost)
		say("tactus: warning: %" PRId64 " %s overwritten before they could be read%s",
		    watch->lost, is_recorded ? "records were" : "values were",
		    is_recorded ? "" : "; run the set with --record");
}

static void ignore(void *context, const struct source *source, const struct record *record)
{
	(void)context;
	(void)source;
	(void)record;
}

/* Returns NULL after a message. */
static struct channel_reader *open_running(const char *set)
{
	struct follower *follower =
		follower_create((struct follower_setup){ .set = set, .take = ignore });
	struct channel_reader *reader = NULL;

	follower_poll(follower);

	const struct source *source = follower_next(follower, NULL);

	if (source && channel_vitals(source->reader).condition <= CONDITION_HUNG)
		reader = channel_open_again(source->reader, true, &standard_error);
	else
		command_report_unreachable(set, -ESRCH);
	follower_destroy(follower);
	return reader;
}

enum status port_follow(struct followed_ports followed, bool json)
{
	struct channel_reader *reader = open_running(followed.set);
	struct watch watch = { .followed = followed };

	if (!reader)
		return STATUS_BAD_INPUT;
	signal(SIGINT, on_stop);
	signal(SIGTERM, on_stop);
	watch.csv = json ? NULL : csv_begin(stdout, followed.ports, followed.count);
	follow(&watch, reader);
	if (watch.csv)
		csv_end(watch.csv);
	channel_close(reader);
	return STATUS_GOOD;
}
