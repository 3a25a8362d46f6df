/* Decides whether all tasks of a set can be scheduled, by whichever argument applies. */
#pragma once

#include "config/view.h"
#include "executive/proof/plan/order.h"

enum ground {
	/* schedulable */
	GROUND_RULE, /* the paper's rule gives a plan */
	GROUND_SEARCH,
	GROUND_DEMAND,
	/* unschedulable */
	GROUND_DEADLINE, /* `task` does not fit its own deadline */
	GROUND_GAP,	 /* `task` is longer than length_ns, the most that `victim` leaves free */
	GROUND_LOAD,
	GROUND_AMBUSH,
	GROUND_JAM,
	/* unknown */
	GROUND_TIME,
	GROUND_NO_SLOTS,
	GROUND_NO_MIX,	 /* it has preemptible tasks, and needs a plan too */
	GROUND_STEERING, /* it is not refuted, but no proof covers what `sync` or other CPUs ask */
	GROUND_FRAMES,	 /* it would fail, but time frames refuse some periodic releases */
};

struct judgement {
	enum verdict verdict;
	enum ground ground;
	uint32_t task, victim;
	int64_t length_ns;
	bool *jammed;		/* per task */
	struct order cycle;	/* of a plan */
	struct taskset planned; /* the stricter view that the ground is about, if it has tasks */
	const struct chain *slow_chain; /* that spoils the verdict, although the tasks are proven */
};

/*
 * It leaves chains aside. With `for_use`, it prefers the proof that the guard follows best to the
 * one found first.
 */
struct judgement weigh_tasks(const struct taskset *set, struct effort *effort, bool for_use);
void judgement_free(struct judgement *judgement);

static inline bool judgement_proves_tasks(const struct judgement *judgement)
{
	return judgement->ground <= GROUND_DEMAND;
}

static inline const struct taskset *judgement_set(const struct judgement *judgement,
						  const struct taskset *set)
{
	return judgement->planned.tasks ? &judgement->planned : set;
}

/* No budget over this fits between the jobs of every other task. It may be below 0. */
int64_t weigh_shortest_gap_ns(const struct taskset *set);
