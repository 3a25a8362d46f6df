/*
 * Views: sets that share all but their array of tasks with the original. The caller frees that
 * array, which is NULL where memory runs out.
 */
#pragma once

#include "config/taskset.h"

struct taskset taskset_view(const struct taskset *set);

/* Only the tasks that are marked, and the order among those. */
struct taskset taskset_subset(const struct taskset *set, const bool *keep);
struct taskset taskset_from_level(const struct taskset *set, enum level floor);

/* Each deadline is cut to those of the tasks that wait for it, which is what EDF must go by. */
struct taskset taskset_as_due(const struct taskset *set);
