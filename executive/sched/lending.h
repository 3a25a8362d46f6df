/*
 * Counts the CPU time that jobs have borrowed beyond their budgets, or by coming early. The kernel
 * stalls a real-time thread that takes more than its share, so they must not get all the spare
 * time.
 */
#pragma once

#include "executive/sched/sched.h"

#define LENDING_STEPS 32

/* It starts as zeros. Each loan is booked in the step of time in which it ended. */
struct lending {
	int64_t lent_ns[LENDING_STEPS + 1];
	int64_t newest_step, total_ns;
};

/* NEVER where there is no limit. */
int64_t lending_left_ns(struct lending *lending, struct lending_limit limit, int64_t now_ns);

void lending_book(struct lending *lending, struct lending_limit limit, int64_t lent_ns,
		  int64_t now_ns);
