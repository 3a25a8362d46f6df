/*
 * A lower bound on the latest start, in one pass over any number of tasks. Each task's work is
 * taken to be a line: its cost at its next deadline, and from there its share of the CPU. Deadlines
 * within an eighth of each other are taken to be the earliest of them, which saves sorting them.
 */
#pragma once

#include "config/base/arith.h"

#define SLACK_LINE_GROUPS 512
#define SLACK_WHOLE_SHARE (INT64_C(1) << 24)

/* It starts as zeros, and slack_lines_take() leaves it so. */
struct slack_lines {
	uint64_t used[SLACK_LINE_GROUPS / 64];
	struct line_group {
		int64_t deadline_ns, cost_ns, share;
	} groups[SLACK_LINE_GROUPS];
};

static inline int64_t slack_line_share(int64_t cost_ns, int64_t interval_ns)
{
	return mul_div(min64(cost_ns, interval_ns), SLACK_WHOLE_SHARE, interval_ns) + 1;
}

/* `now_ns` must be the same for all lines. */
static inline void slack_lines_add(struct slack_lines *lines, int64_t now_ns, int64_t deadline_ns,
				   int64_t cost_ns, int64_t share)
{
	/* The group is the time left, as a float with three bits after the leading one. */
	uint64_t left_ns = (uint64_t)max64(deadline_ns - now_ns, 8);
	unsigned exponent = 60 - (unsigned)__builtin_clzll(left_ns);
	unsigned index = exponent * 8 + (unsigned)(left_ns >> exponent & 7);
	struct line_group *group = &lines->groups[index];

	if (!group->cost_ns || deadline_ns < group->deadline_ns)
		group->deadline_ns = deadline_ns;
	lines->used[index / 64] |= UINT64_C(1) << index % 64;
	group->cost_ns += cost_ns;
	group->share += share;
}

/* While the load is at most 1, the slack under the lines is least where one of them begins. */
static inline int64_t slack_lines_take(struct slack_lines *lines)
{
	int64_t latest_ns = NEVER, work_ns = 0, share = 0, last_ns = 0;

	for (unsigned word = 0; word < SLACK_LINE_GROUPS / 64; word++) {
		for (uint64_t *bits = &lines->used[word]; *bits; *bits &= *bits - 1) {
			struct line_group *group =
				&lines->groups[word * 64 + (unsigned)__builtin_ctzll(*bits)];

			if (share)
				work_ns = sat_add(work_ns + 1, mul_div(group->deadline_ns - last_ns,
								       share, SLACK_WHOLE_SHARE));
			work_ns = min64(sat_add(work_ns, group->cost_ns), NEVER / 2);
			share += group->share;
			last_ns = group->deadline_ns;
			latest_ns = min64(latest_ns, last_ns - work_ns);
			*group = (struct line_group){ 0 };
		}
	}
	return latest_ns;
}
