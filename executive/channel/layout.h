/*
 * The channel: one file per executive, which it maps for writing and any number of readers map
 * read-only. It holds indices and no pointers, and is the same on 32-bit and 64-bit CPUs.
 *
 *     header | tasks | resource names | job ring | violation ring | note ring
 */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

#include "executive/sched/tally.h"

#define CHANNEL_MAGIC "tactusCH"
#define CHANNEL_VERSION 1
#define CHANNEL_SUFFIX ".channel"
#define RECORD_TEXT_SIZE 240

/* Each has one writer, and its own room: job records and log lines cannot crowd out a violation. */
enum ring {
	RING_JOBS,
	RING_VIOLATIONS,
	RING_NOTES,
	RINGS
};

enum phase {
	PHASE_STARTING,
	PHASE_RUNNING,
	PHASE_ENDED
};

/* What the executive got from the host. */
struct host_facts {
	int32_t pid, cpu;
	int32_t priority; /* 0 without SCHED_FIFO */
	uint8_t memory_locked, perf_event;
	uint8_t proven_from; /* LEVELS for none */
	uint8_t policy;
	struct platform platform;
};

struct channel_header {
	char magic[8];
	uint32_t version;
	uint32_t task_count, resource_count;
	_Atomic uint32_t
		phase; /* stored with release order, after the fields that it makes valid */
	char name[SET_NAME_SIZE];
	struct host_facts host;
	int64_t start_realtime_ns; /* the wall clock at time 0 of the run */
	int64_t end_ns;
	_Atomic int64_t written[RINGS];
};

struct channel_task {
	char name[TASK_NAME_SIZE], partition[PARTITION_NAME_SIZE];
	int64_t period_ns, time_frame_ns, deadline_ns, offset_ns, budget_ns;
	uint32_t level;
	_Atomic uint32_t changes; /* odd while the tally is being written */
	struct tally tally;
};

struct channel_slot {
	_Atomic int64_t number; /* of the record, counted from 1; 0 while it is being written */
	int64_t order;		/* among the job and violation rings together */
	struct event event;
	char text[]; /* a crash has "function\0library\0" here */
};

struct ring_shape {
	uint32_t slots, text_size;
};

static inline struct ring_shape ring_shape(enum ring ring)
{
	static const struct ring_shape shapes[RINGS] = { { 32768, 0 },
							 { 4096, 112 },
							 { 1024, RECORD_TEXT_SIZE } };

	return shapes[ring];
}

/* Where the parts lie, which follows from the two counts alone. */
struct channel_map {
	size_t tasks, resources, rings[RINGS], size;
};

static inline struct channel_map channel_map(uint32_t task_count, uint32_t resource_count)
{
	struct channel_map map = { .tasks = sizeof(struct channel_header) };

	map.resources = map.tasks + task_count * sizeof(struct channel_task);
	map.size = map.resources + (size_t)resource_count * TASK_NAME_SIZE;
	for (enum ring ring = 0; ring < RINGS; ring++) {
		map.rings[ring] = map.size;
		map.size += ring_shape(ring).slots *
			    (sizeof(struct channel_slot) + ring_shape(ring).text_size);
	}
	return map;
}

static inline struct channel_slot *channel_slot(void *base, const struct channel_map *map,
						enum ring ring, int64_t index)
{
	struct ring_shape shape = ring_shape(ring);
	size_t position = (size_t)index & (shape.slots - 1);

	return (void *)((char *)base + map->rings[ring] +
			position * (sizeof(struct channel_slot) + shape.text_size));
}

static inline struct channel_task *channel_task(void *base, uint32_t index)
{
	return (struct channel_task *)((struct channel_header *)base + 1) + index;
}
