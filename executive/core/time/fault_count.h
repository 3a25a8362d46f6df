/*
 * The count that a job's page faults are measured from. Taking it is a system call, so a row of
 * jobs shares one while they take no faults. Once they do, each job gets its own for a while.
 */
#pragma once

#include <stdbool.h>

#include "config/base/arith.h"
#include "executive/sched/event.h"

#define FAULT_COUNT_ALERT_NS NS_PER_S
/* First jobs often take faults, and often overrun. */
#define FAULT_COUNT_FIRST_ALERT_NS (10 * NS_PER_MS)
/* The kernel fills no page in less. */
#define FAULT_COUNT_QUICKEST_NS 200

/* It starts as zeros. Its times are monotonic. */
struct fault_count {
	int64_t faults, alert_until_ns;
	int64_t shared_ns; /* how long earlier jobs have run since it was taken */
};

static inline void fault_count_take(struct fault_count *count, int64_t faults, int64_t now_ns)
{
	if (!count->alert_until_ns)
		count->alert_until_ns = now_ns + FAULT_COUNT_FIRST_ALERT_NS;
	else if (faults - count->faults >= NOTABLE_PAGE_FAULTS)
		count->alert_until_ns = now_ns + FAULT_COUNT_ALERT_NS;
	count->faults = faults;
}

/* A job has used so much, and ended so long after the count was taken. */
static inline void fault_count_add_job(struct fault_count *count, int64_t cpu_ns, int64_t after_ns)
{
	count->shared_ns = min64(count->shared_ns + cpu_ns, max64(after_ns, 0));
}

/* Whether the next job needs a count of its own. */
static inline bool fault_count_is_alert(const struct fault_count *count, int64_t now_ns)
{
	return !count->alert_until_ns || now_ns < count->alert_until_ns;
}

/* The running job's, or 0 where most of them could be those of earlier jobs. */
static inline int64_t fault_count_since(const struct fault_count *count, int64_t faults)
{
	int64_t since = faults - count->faults;

	return since > 2 * count->shared_ns / FAULT_COUNT_QUICKEST_NS ? since : 0;
}
