/*
 * Views: sets that share all but their array of tasks with the original. The caller frees that
 * array, which is NULL where memory runs out.
 */
#pragma once

#include "config/taskset.h"

struct taskset taskset_view(const struct taskset *set);

/* With its own copy of each task's `after`, which has room for so many more. */
struct taskset taskset_view_with_room(const struct taskset *set, uint32_t more);

/* Only the tasks that are marked, and the order among those. It has no chains. */
struct taskset taskset_subset(const struct taskset *set, const bool *keep);
struct taskset taskset_from_level(const struct taskset *set, enum level floor);

/*
 * What the demand test goes by. Each deadline is cut to those of the tasks that wait for it, and
 * its budget grows by what it pays for preemptions.
 */
struct taskset taskset_as_due(const struct taskset *set);
