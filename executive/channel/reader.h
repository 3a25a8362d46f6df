/* A reader's end of the channel. It trusts nothing in the file, and cannot delay the executive. */
#pragma once

#include "executive/channel/layout.h"

struct channel_reader;

struct record {
	struct event event;
	char text[RECORD_TEXT_SIZE + 2]; /* always holds two terminated strings */
};

enum reading {
	READ_RECORD,
	READ_WAIT, /* nothing more for now */
	READ_ENDED,
	READ_DIED, /* the executive is gone, and did not end its run */
	READ_DAMAGED,
};

/* Returns NULL after a message. Routine job records are read only `with_jobs`. */
struct channel_reader *channel_open(const char *path, bool with_jobs);
void channel_close(struct channel_reader *reader);

/* The records begin with EVENT_BEGIN, count what was overwritten in EVENT_LOST, and end with
 * EVENT_END. */
enum reading channel_read(struct channel_reader *reader, struct record *record);

/* The names and times of the set; no more than that is filled in. */
const struct taskset *channel_set(const struct channel_reader *reader);
struct host_facts channel_host(const struct channel_reader *reader);
int64_t channel_start_realtime_ns(const struct channel_reader *reader);
struct tally channel_tally(const struct channel_reader *reader, uint32_t task);
bool channel_is_alive(const struct channel_reader *reader);
