/* The ways to rank tasks and to choose a ready job, from which the policies are made. */
#pragma once

#include "executive/sched/state.h"

int rank_by_rate(const struct task *a, const struct task *b);
int rank_by_criticality(const struct task *a, const struct task *b);
int rank_by_priority(const struct task *a, const struct task *b);

/* The one of two jobs that the dynamic non-preemptive rule prefers. The first may be NULL. */
/* The paper's rule, in its own letters: C is a budget, and D the time left to a deadline. */
static inline struct job *dnp_duel(struct job *incumbent, struct job *challenger, int64_t now_ns,
				   int64_t tick_ns)
{
	if (!incumbent)
		return challenger;

	int64_t ci = incumbent->stream->task->budget_ns, di = incumbent->deadline_ns - now_ns;
	int64_t cj = challenger->stream->task->budget_ns, dj = challenger->deadline_ns - now_ns;

	if (ci >= di || cj + tick_ns >= di - ci)
		return incumbent;
	if (cj >= dj || ci >= dj || product_less(ci, dj, cj, di))
		return challenger;
	return incumbent;
}

struct job *dnp_choose(struct sched *sched, int64_t now_ns);
struct job *edf_choose(struct sched *sched, int64_t now_ns);
struct job *fp_choose(struct sched *sched, int64_t now_ns);
