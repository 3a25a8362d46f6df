/* Seeded random task sets, for the property tests. There is one at a time. */
#pragma once

#include "tests/support/trial.h"

#define MOST_TASKS 48
#define MOST_CPUS 3
#define TICK 100
#define HYPERPERIOD ((int64_t)120 * TICK)

extern struct taskset set;
extern struct task tasks[MOST_TASKS];
extern struct chain chains[2];
extern struct lock_budget lock; /* that every task has */
extern uint64_t dice;

int64_t roll(int64_t least, int64_t most);

/* It seeds the dice too. Every third set has several CPUs. */
void random_set_generate(int64_t seed);
