/*
 * The channel: one file per executive, which it maps for writing and any number of readers map
 * read-only. It holds indices and no pointers, and is the same on 32-bit and 64-bit CPUs.
 *
 *     header | job ring | violation ring | note ring | resource names | tasks | hole | libraries
 *
 * annex.h and lane.h say what may follow those.
 *
 * A task or resource keeps its index for the whole run. A reload appends the new ones.
 */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

#include "executive/channel/backtrace.h"
#include "executive/channel/histogram.h"
#include "executive/channel/wide.h"
#include "executive/sched/tally.h"

#define CHANNEL_MAGIC "tactusCH"
#define CHANNEL_VERSION 1
/* That of a run on several CPUs, of which an older reader would see only the first. */
#define CHANNEL_VERSION_WITH_LANES 2
#define CHANNEL_SUFFIX ".channel"
#define RECORD_TEXT_SIZE 240
#define LARGEST_PAGE 65536
#define CHANNEL_MOST_LIBRARIES 4096
/* An executive that is this far past its due time hangs. */
#define CHANNEL_PATIENCE_NS NS_PER_S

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

/* What the real-time thread waits on for a release. */
enum sleep {
	SLEEP_TIMERFD,
	SLEEP_FUTEX
};

static inline const char *sleep_name(enum sleep sleep)
{
	return sleep == SLEEP_FUTEX ? "futex" : "timerfd";
}

/* What the executive got from the host, and what it has proven there. */
struct host_facts {
	int32_t pid, cpu;
	int32_t priority; /* 0 without SCHED_FIFO */
	uint8_t memory_locked, perf_event;
	uint8_t proven_from; /* LEVELS for none */
	uint8_t policy;
	struct platform platform;
};

/* Lets a reader count what it missed of the runs whose files this one has replaced. */
struct lineage {
	int64_t first_run_id, run_id;
	int64_t earlier_records; /* in their violation and note rings */
};

struct channel_header {
	char magic[8];
	uint32_t version;
	_Atomic uint32_t
		phase; /* stored with release order, after the fields that it makes valid */
	/* Odd while the two counts, `host` or the descriptions of tasks are being written. */
	_Atomic uint32_t edition;
	_Atomic uint32_t task_count, resource_count;
	uint32_t sleep; /* settled before the file is published */
	char name[SET_NAME_SIZE];
	struct host_facts host;
	struct lineage lineage;
	int64_t epoch_ns, end_ns;     /* the monotonic clock at time 0 of the run; its end */
	union wide start_realtime_ns; /* the wall clock at time 0, as that clock now goes */
	union wide due_ns;	      /* the real-time thread will have moved on by then */
	union wide stalls, longest_stall_ns;
	union wide written[RINGS];
};

struct statistics {
	struct tally tally;
	struct histogram histograms[MEASURES];
};

struct channel_task {
	char name[TASK_NAME_SIZE], partition[PARTITION_NAME_SIZE];
	int64_t period_ns, time_frame_ns, deadline_ns, offset_ns, budget_ns;
	uint16_t level, retired;
	_Atomic uint32_t changes; /* odd while the statistics are being written */
	struct statistics statistics;
};

struct channel_slot {
	union wide number; /* of the record, counted from 1; 0 while it is being written */
	int64_t order;	   /* grows within a lane, and keeps up with the run's time */
	struct event event;
	char text[]; /* "function\0library\0" for a crash; see event_has_backtrace() too */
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

/* With RINGS, where the last ring ends. */
static inline size_t ring_offset(enum ring ring)
{
	size_t offset = sizeof(struct channel_header);

	for (enum ring before = 0; before < ring; before++)
		offset += ring_shape(before).slots *
			  (sizeof(struct channel_slot) + ring_shape(before).text_size);
	return offset;
}

static inline size_t channel_size(uint32_t task_count)
{
	return ring_offset(RINGS) + (size_t)TASKSET_MAX_RESOURCES * TASK_NAME_SIZE +
	       task_count * sizeof(struct channel_task);
}

/* The libraries are not mapped. The file may end anywhere among them. */
static inline size_t channel_library_offset(uint32_t index)
{
	return channel_size(TASKSET_MAX_TASKS) + index * sizeof(struct library_entry);
}

static inline bool event_has_backtrace(const struct event *event)
{
	return event->kind == EVENT_FREED || (event->kind == EVENT_JOB && !event_is_routine(event));
}

static inline struct channel_slot *channel_slot(void *base, enum ring ring, int64_t index)
{
	struct ring_shape shape = ring_shape(ring);
	size_t position = (size_t)index & (shape.slots - 1);

	return (void *)((char *)base + ring_offset(ring) +
			position * (sizeof(struct channel_slot) + shape.text_size));
}

static inline char *channel_resource(void *base, uint32_t index)
{
	return (char *)base + ring_offset(RINGS) + (size_t)index * TASK_NAME_SIZE;
}

static inline struct channel_task *channel_task(void *base, uint32_t index)
{
	return (void *)((char *)base + channel_size(index));
}
