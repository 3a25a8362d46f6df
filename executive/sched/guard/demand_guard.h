/*
 * The guard behind the demand test. Jobs of the level that holds, and above, run in EDF order. Any
 * other job runs only where it fits before their latest start. docs/proof.md has the argument.
 */
#pragma once

#include "executive/sched/state.h"

extern const struct rule demand_guard;

/* Returns false where memory runs out. */
bool demand_guard_init(struct sched *sched);

/* Spends slack on a delay. It does nothing under another rule. */
void demand_guard_charge(struct sched *sched, int64_t delay_ns, enum level harms_below);
