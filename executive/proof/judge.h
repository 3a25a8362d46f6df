/* Decides whether all tasks of a set can be scheduled, by whichever argument applies. */
#pragma once

#include "config/view.h"
#include "executive/proof/order.h"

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
	GROUND_FRAMES, /* it would fail, but time frames refuse some periodic releases */
};

struct judgement {
	enum verdict verdict;
	enum ground ground;
	uint32_t task, victim;
	int64_t length_ns;
	bool *jammed;	    /* per task */
	struct order cycle; /* of a plan */
};

/* With `for_use`, prefers the proof that the guard follows best to the one found first. */
struct judgement judge(const struct taskset *set, struct effort *effort, bool for_use);
void judgement_free(struct judgement *judgement);

/* Where only the verdict matters. */
enum verdict judge_verdict(const struct taskset *set, struct effort *effort);

/* No budget over this fits between the jobs of every other task. It may be below 0. */
int64_t judge_shortest_gap_ns(const struct taskset *set);
