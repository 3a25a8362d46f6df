/* Remembers what took more time than it was allowed, so that a later miss can name its cause. */
#pragma once

#include "executive/sched/event.h"

#define BLAME_ENTRIES 16

struct delay {
	struct cause cause;
	int64_t began_ns, end_ns;
	int64_t unpaid_ns; /* not yet made up for by dropping jobs */
	int64_t paid_at_ns;
	enum level harms_below;
};

struct blame {
	struct delay delays[BLAME_ENTRIES];
	uint32_t count;
	bool overloaded; /* a job has missed with no delay to explain it */
};

struct victim {
	enum level level;
	int64_t release_ns, deadline_ns;
	int64_t shortfall_ns;
	bool proven; /* so overload cannot be the cause */
};

void blame_note(struct blame *blame, struct cause cause, int64_t began_ns, int64_t end_ns,
		enum level harms_below);

/* Jobs of this level and above are back on schedule: nothing so far can make them miss. */
void blame_clear(struct blame *blame, enum level level);

/* A dropped job gave this much time back. */
void blame_repay(struct blame *blame, int64_t time_ns, int64_t now_ns);

struct cause blame_find(struct blame *blame, struct victim victim);
