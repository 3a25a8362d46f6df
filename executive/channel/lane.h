/*
 * Each CPU of a run writes to rings of its own, so none waits for another. The first CPU's lane is
 * the head of the channel. The tail of the file has the others, each laid out like that head up to
 * its note ring. In a recorded run, the value rings of all lanes follow.
 */
#pragma once

#include "config/base/latch.h"
#include "executive/channel/layout.h"
#include "executive/channel/value_ring.h"

#define CACHE_LINE 64

struct lanes {
	struct channel_header *head;
	char *tail;
	uint32_t count;
	uint32_t blocks; /* of each lane's value ring for jobs; 0 unless the run is recorded */
};

size_t lanes_tail_size(uint32_t count, uint32_t blocks);
size_t lanes_offset_in_tail(uint32_t place);

/* Of another than the first, only the magic, the stalls, `due_ns` and `written` are used. */
struct channel_header *lanes_header(const struct lanes *lanes, uint32_t place);
void lanes_place_values(const struct lanes *lanes, uint32_t place,
			struct value_ring rings[VALUE_RINGS]);

/* The earliest time by which some CPU will have moved on. */
int64_t lanes_due_ns(const struct lanes *lanes, int64_t otherwise_ns);

/* The writer's end of one lane. It is for one thread at a time, and makes no system call. */
struct lane {
	struct channel_header *header, *head;
	int64_t written[RINGS], order;
	struct value_ring values[VALUE_RINGS];
	/* The header has no room for these, so another thread copies them to the annex. */
	struct latch own_ns, own_delays, longest_own_delay_ns;
	char apart[CACHE_LINE]; /* from the next one's */
};

void lane_open(struct lane *lane, const struct lanes *lanes, uint32_t place);

/* Has the CPU fetch, while a job of that task runs, the memory that its record will go to. */
void lane_prefetch(const struct lane *lane, uint32_t task);

/* `text` may be NULL; otherwise it has RECORD_TEXT_SIZE bytes. */
void lane_write(struct lane *lane, const struct event *event, const char *text);

/* In a recorded run: a value that a job has published, or its answers. */
void lane_write_data(struct lane *lane, const struct event *event, const void *data);

void lane_note_due(struct lane *lane, int64_t now_ns, int64_t due_ns);
void lane_note_stall(struct lane *lane, int64_t length_ns);
void lane_note_own_time(struct lane *lane, int64_t cpu_ns);
void lane_note_own_delay(struct lane *lane, int64_t length_ns);

/* Only for the first lane, and for one thread other than the one that calls the rest. */
void lane_write_note(struct lane *lane, const struct event *event, const char *text);
