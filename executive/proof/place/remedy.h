/* Finds changes with which a refused set gets a proven placement. Nothing unproven is offered. */
#pragma once

#include "executive/proof/cure.h"
#include "executive/proof/place/placement.h"

/* How many CPUs would do, where that is more than the set has; else 0. */
uint32_t remedy_count_cpus(const struct taskset *set);

/* For a set on several CPUs: the cures of its shares, put together. It may have no budgets. */
struct cure remedy_join_cures(const struct taskset *set, const struct placement *placement);

/* A cure that only lets chains take longer, so that they can cross CPUs. Else it has no budgets. */
struct cure remedy_raise_chain_deadlines(const struct taskset *set);
