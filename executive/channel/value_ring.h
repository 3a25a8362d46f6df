/*
 * A ring for records of any size: port values and answers. It has one writer, which waits for no
 * reader. No record crosses from one block into the next, so a reader that is overtaken finds its
 * way again at the start of a block, and the records' numbers tell it exactly what it has lost.
 */
#pragma once

#include "executive/channel/answers.h"
#include "executive/channel/wide.h"
#include "executive/sched/event.h"

#define VALUE_BLOCK_SIZE (2 * ANSWERS_ROOM)
#define VALUE_RING_LEAST_BLOCKS 4
#define VALUE_RING_MOST_BLOCKS 128

/* A recorded run has two: one for what jobs publish, and one for inputs, inits and finis. */
enum value_ring_kind {
	VALUES_OF_JOBS,
	VALUES_OF_OTHERS,
	VALUE_RINGS
};

/* One end of a ring. The writer and each reader have their own. */
struct value_ring {
	char *base;
	uint32_t blocks;
	int64_t position, count; /* the bytes and the records that it has come past */
};

/* How many blocks hold some seconds of the set's values. */
uint32_t value_ring_blocks_for(const struct taskset *set);

/* Of both rings together, where that of the jobs has so many blocks. */
size_t value_rings_size(uint32_t blocks);
void value_rings_place(struct value_ring rings[VALUE_RINGS], void *base, uint32_t blocks);

/* `order` is as that of the lane's other records. */
void value_ring_write(struct value_ring *ring, int64_t order, const struct event *event,
		      const void *data);

enum value_reading {
	VALUE_READ,
	VALUE_NONE,
	VALUE_DAMAGED
};

/* `data` has room for ANSWERS_ROOM bytes. It adds the records that were overwritten to `*lost`. */
enum value_reading value_ring_read(struct value_ring *ring, int64_t *order, struct event *event,
				   void *data, int64_t *lost);
