#include "config/ties.h"

#include <stdio.h>
#include <string.h>

#include "config/base/allocate.h"

uint32_t ties_leader(const struct ties *ties, uint32_t task)
{
	struct knot *knots = ties->knots;

	while (knots[task].leader != task)
		task = knots[task].leader = knots[knots[task].leader].leader;
	return task;
}

static struct knot merged(struct knot knot, const struct knot *other, enum tie kind,
			  const char *name)
{
	knot.pinned = knot.pinned ? knot.pinned : other->pinned;
	for (int i = 0; i < TIE_KINDS; i++)
		knot.names[i] = knot.names[i] ? knot.names[i] : other->names[i];
	knot.names[kind] = knot.names[kind] ? knot.names[kind] : name;
	return knot;
}

/* A group's leader is its first task. */
static void join(struct ties *ties, uint32_t one, uint32_t other, enum tie kind, const char *name,
		 bool must_hold)
{
	uint32_t a = ties_leader(ties, one), b = ties_leader(ties, other);
	struct knot *first = &ties->knots[a < b ? a : b], *second = &ties->knots[a < b ? b : a];

	if (a == b)
		return;
	if (!first->pinned || !second->pinned || first->pinned->place == second->pinned->place) {
		*first = merged(*first, second, kind, name);
		second->leader = first->leader;
		ties->group_count--;
	} else if (must_hold && !ties->torn[0]) {
		ties->torn[0] = first->pinned;
		ties->torn[1] = second->pinned;
		ties->tear = merged(*first, second, kind, name);
	}
}

/* `first_user` is 1 more than the index of the first task that came with the same thing, or 0. */
static void join_users(struct ties *ties, uint32_t *first_user, uint32_t task, enum tie kind,
		       const char *name)
{
	if (!*first_user)
		*first_user = task + 1;
	join(ties, *first_user - 1, task, kind, name, true);
}

static void join_by_names(struct ties *ties)
{
	const struct taskset *set = ties->set;
	uint32_t resources[TASKSET_MAX_RESOURCES] = { 0 },
		 partitions[TASKSET_MAX_PARTITIONS] = { 0 };
	uint32_t libraries[TASKSET_MAX_TASKS + 1] = { 0 };

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];

		for_each_before(first, task)
			join(ties, *first, i, TIE_AFTER, "", true);
		for (uint32_t j = 0; j < task->lock_count; j++) {
			int32_t resource = task->locks[j].resource;

			if (resource >= 0)
				join_users(ties, &resources[resource], i, TIE_RESOURCE,
					   set->resources[resource]);
		}
		if (task->partition)
			join_users(ties, &partitions[task_partition_index(set, task)], i,
				   TIE_PARTITION, task->partition);
		if (task->library_number && task->pin != PIN_FILE)
			join_users(ties, &libraries[task->library_number], i, TIE_LIBRARY,
				   basename(task->library));
	}
}

struct ties ties_find(const struct taskset *set)
{
	struct ties ties = { .set = set,
			     .knots = allocate(set->task_count, sizeof(struct knot)),
			     .group_count = set->task_count };

	if (!ties.knots)
		return ties;
	for (uint32_t i = 0; i < set->task_count; i++)
		ties.knots[i] =
			(struct knot){ .leader = i,
				       .pinned = set->tasks[i].pin ? &set->tasks[i] : NULL };
	join_by_names(&ties);
	return ties;
}

void ties_keep_libraries_whole(struct ties *ties)
{
	const struct taskset *set = ties->set;

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];

		for (uint32_t j = 0;
		     task->pin == PIN_FILE && task->library_number && j < set->task_count; j++)
			if (set->tasks[j].library_number == task->library_number)
				join(ties, i, j, TIE_LIBRARY, basename(task->library), false);
	}
}

void ties_keep_chain_whole(struct ties *ties, const struct chain *chain)
{
	for (uint32_t i = 1; i < chain->length; i++)
		join(ties, chain->tasks[i - 1], chain->tasks[i], TIE_CHAIN, chain->name, false);
}

struct shown ties_describe(const struct knot *knot)
{
	static const char *const words[TIE_KINDS] = { "\"after\"", "the resource ",
						      "the partition ", "the library ",
						      "the chain " };
	struct shown text = { "" };
	int total = 0, listed = 0;

	for (int i = 0; i < TIE_KINDS; i++)
		total += knot->names[i] != NULL;
	for (int i = 0; i < TIE_KINDS; i++) {
		size_t used = strlen(text.s);

		if (!knot->names[i])
			continue;
		listed++;
		snprintf(text.s + used, sizeof(text.s) - used, "%s%s%s",
			 listed == 1	   ? ""
			 : listed == total ? " and "
					   : ", ",
			 words[i], knot->names[i]);
	}
	return text;
}
