/* Bounds the work of a search, by steps or by a clock that the caller reads. */
#pragma once

#include "config/base/allocate.h"
#include "config/base/arith.h"

struct effort {
	int64_t steps_left;
	/* Optional: asked now and then whether to go on. */
	bool (*go_on)(void *context);
	void *context;
	int64_t until_asked;
	bool skips_plans; /* only the demand test may prove a set */
	bool out_of_time;
	bool out_of_memory; /* whatever was concluded since does not count */
};

/* Returns false, from then on, once the effort is used up. */
static inline bool effort_spend(struct effort *effort, int64_t steps)
{
	effort->steps_left -= steps;
	effort->until_asked -= steps;
	if (effort->until_asked < 0 && effort->go_on) {
		effort->until_asked = 1 << 16;
		effort->out_of_time |= !effort->go_on(effort->context);
		if (effort->out_of_time)
			effort->steps_left = -1;
	}
	return effort->steps_left >= 0;
}

/* Leaves at most so many steps to one attempt. Returns the rest, for effort_give_back(). */
static inline int64_t effort_hold_back(struct effort *effort, int64_t steps)
{
	int64_t held = effort->steps_left > steps ? effort->steps_left - steps : 0;

	effort->steps_left -= held;
	return held;
}

static inline void effort_give_back(struct effort *effort, int64_t held)
{
	if (!effort->out_of_time && !effort->out_of_memory)
		effort->steps_left += held;
}

/* Returns what was allocated. NULL uses the effort up. */
static inline void *effort_check_memory(struct effort *effort, void *allocated)
{
	if (!allocated) {
		effort->out_of_memory = true;
		effort->steps_left = -1;
	}
	return allocated;
}

static inline void *effort_allocate(struct effort *effort, size_t count, size_t size)
{
	return effort_check_memory(effort, allocate(count, size));
}

enum verdict {
	VERDICT_SCHEDULABLE,
	VERDICT_UNSCHEDULABLE,
	VERDICT_UNKNOWN
};
