/*
 * Measures each chain's reaction times from the events of a run. It follows the oldest change of
 * the input that the chain's last task has not reflected yet. It is never on the real-time path.
 */
#pragma once

#include "executive/channel/histogram.h"

struct chain_meter;

struct chain_statistics {
	struct histogram reactions;
	int64_t misses;
};

/* One reaction, and the job of each of the chain's tasks that it went through. */
struct chain_path {
	int64_t since_ns, end_ns;
	int64_t jobs[CHAIN_MOST_TASKS];
};

/* Told of each EVENT_CHAIN_MISS. `name` has RECORD_TEXT_SIZE bytes. */
struct chain_sink {
	void (*take)(void *context, const struct event *miss, const char *name);
	void *context;
};

/* It copies what it needs of the set, which runs from `from_ns` on. NULL where memory runs out. */
struct chain_meter *chain_meter_create(const struct taskset *set, int64_t from_ns,
				       struct chain_sink sink);
void chain_meter_destroy(struct chain_meter *meter);

/* Every event, in order. */
void chain_meter_take(struct chain_meter *meter, const struct event *event);

const struct chain_statistics *chain_meter_statistics(const struct chain_meter *meter,
						      uint32_t chain);

/* The longest reaction so far. Its times are 0 where there was none. */
const struct chain_path *chain_meter_worst(const struct chain_meter *meter, uint32_t chain);
