/*
 * Checks the very tables that the guard will follow, against the task set alone. A verdict of
 * `schedulable` by a plan rests on this file, and not on the search.
 */
#pragma once

#include "executive/proof/effort.h"
#include "executive/sched/guarantee.h"

/* Whether the plan keeps every deadline from `floor` up. It shares no code with the search. */
bool plan_check(const struct taskset *set, const struct plan *plan, enum level floor,
		struct effort *effort);
