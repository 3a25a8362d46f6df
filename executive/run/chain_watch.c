#include "executive/run/chain_watch.h"

#include <errno.h>
#include <string.h>

#include "executive/channel/reader.h"

/* So that a flood of jobs leaves the main thread time for its other work. */
#define MOST_RECORDS_PER_POLL 65536

enum status chain_watch_announce(struct executive *executive, const struct schedule *schedule,
				 const struct messages *messages)
{
	struct chain_watch *watch = &executive->chain_watch;

	placement_note_reaction_bounds(&schedule->placement, schedule->set);
	if (!channel_prepare_annex(executive->channel, schedule->set, schedule->ids))
		return messages_fail(messages, STATUS_HOST_REFUSED,
				     "tactus: cannot grow the channel: %s; make room in %s",
				     strerror(errno), executive->folder);
	if (schedule->set->chain_count && !watch->wanted) {
		watch->from_ns = executive->begun ? runtime_now_ns(&executive->runtime) : 0;
		watch->wanted = true;
	}
	return STATUS_GOOD;
}

static void report_miss(void *channel, const struct event *miss, const char *name)
{
	channel_write_note(channel, miss, name);
}

static void store_statistics(struct executive *executive)
{
	const struct chain_watch *watch = &executive->chain_watch;

	for (uint32_t i = 0; watch->meter && i < watch->chain_count; i++)
		channel_note_chain(executive->channel, watch->edition, i,
				   chain_meter_statistics(watch->meter, i));
}

/* Each set is measured afresh. */
static void start_meter(struct executive *executive, int64_t from_ns)
{
	struct chain_watch *watch = &executive->chain_watch;
	const struct taskset *set = channel_set(watch->reader);

	chain_meter_destroy(watch->meter);
	watch->meter = chain_meter_create(set, from_ns,
					  (struct chain_sink){ report_miss, executive->channel });
	watch->chain_count = set->chain_count;
	watch->edition = channel_edition(watch->reader);
}

void chain_watch_poll(struct executive *executive)
{
	struct chain_watch *watch = &executive->chain_watch;
	struct record record;

	if (watch->wanted && !watch->reader)
		watch->reader = channel_open_own(executive->channel);
	if (!watch->reader)
		return;
	for (int left = MOST_RECORDS_PER_POLL;
	     left && channel_read(watch->reader, &record) == READ_RECORD; left--) {
		const struct event *event = &record.event;

		if (event->kind == EVENT_BEGIN
			    ? !watch->from_ns
			    : event->kind == EVENT_RELOAD && event->t_ns >= watch->from_ns)
			start_meter(executive, event->t_ns);
		else if (watch->meter)
			chain_meter_take(watch->meter, event);
	}
	store_statistics(executive);
}

void chain_watch_free(struct chain_watch *watch)
{
	chain_meter_destroy(watch->meter);
	channel_close(watch->reader);
}
