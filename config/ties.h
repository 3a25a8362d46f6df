/*
 * Groups the tasks that must share a CPU: by `after`, a resource, a partition or a library. A group
 * never has tasks that are pinned to different CPUs.
 */
#pragma once

#include "config/base/text.h"
#include "config/taskset.h"

enum tie {
	TIE_AFTER,
	TIE_RESOURCE,
	TIE_PARTITION,
	TIE_LIBRARY,
	TIE_CHAIN,
	TIE_KINDS
};

/* One per task. All but `leader` hold only for a group's leader. */
struct knot {
	uint32_t leader;
	const struct task *pinned;    /* one of the group that is pinned, or NULL */
	const char *names[TIE_KINDS]; /* of one tie of each kind, or NULL */
};

struct ties {
	const struct taskset *set;
	struct knot *knots;
	uint32_t group_count;
	/* Two tasks that must share a CPU and are pinned apart, and what ties them; or NULLs. */
	const struct task *torn[2];
	struct knot tear;
};

/*
 * Makes the ties that must hold. A task's own `cpu` frees it from those of its library. The knots
 * are NULL where memory runs out; else the caller frees them.
 */
struct ties ties_find(const struct taskset *set);

/* These make further ties, where the pins allow it. */
void ties_keep_libraries_whole(struct ties *ties);
void ties_keep_chain_whole(struct ties *ties, const struct chain *chain);

uint32_t ties_leader(const struct ties *ties, uint32_t task);

/* Such as `"after" and the library libarm.so`. */
struct shown ties_describe(const struct knot *knot);
