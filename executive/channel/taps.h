/* Reads all rings of a channel, and merges their records into one order. */
#pragma once

#include "executive/channel/lane.h"
#include "executive/channel/record.h"

/* Those that have an order come before those that go by their time, which only the first lane has.
 */
enum tap_kind {
	TAP_JOBS,
	TAP_VIOLATIONS,
	TAP_VALUES,
	TAP_NOTES,
	TAP_OTHER_VALUES
};

struct tap {
	enum tap_kind kind;
	uint32_t place;
	struct channel_header *lane;
	struct value_ring values;
	char *data; /* ANSWERS_ROOM bytes, for values */
	int64_t read, order;
	bool has_record;
	struct record record;
};

struct taps {
	struct tap *all;
	uint32_t count;
	int64_t lost; /* the records that were overwritten; the caller takes them off */
	bool damaged;
	bool (*is_valid)(void *context, const struct record *record);
	void *context;
};

/* With the last two members set. Returns false where memory runs out; close them in either case. */
bool taps_open(struct taps *taps, const struct lanes *lanes, bool with_jobs);
void taps_close(struct taps *taps);

/* The one whose record comes next, or NULL. The caller takes that, and clears `has_record`. */
struct tap *taps_find_first(struct taps *taps);
