#include "executive/proof/plan_check.h"

#include <stdlib.h>

/* Each task of the level has each of its frames of one span, once and in order. */
static bool has_every_job(const struct taskset *set, const struct timetable *table,
			  enum level level, int64_t span_ns, struct effort *effort)
{
	struct seen {
		int64_t jobs, release_ns;
	} *seen = effort_allocate(effort, set->task_count, sizeof(*seen));
	bool good = seen;

	for (const struct slot *slot = table->slots; good && slot < table->slots + table->count;
	     slot++) {
		const struct task *task = &set->tasks[slot->task];
		struct seen *last = &seen[slot->task];

		good = task->period_ns &&
		       (slot->release_ns - task->offset_ns) % task->period_ns == 0 &&
		       (!last->jobs || slot->release_ns == last->release_ns + task->period_ns);
		*last = (struct seen){ last->jobs + 1, slot->release_ns };
	}
	for (uint32_t i = 0; good && i < set->task_count; i++)
		good = set->tasks[i].level < level
			       ? !seen[i].jobs
			       : sat_mul(seen[i].jobs, set->tasks[i].period_ns) == span_ns;
	free(seen);
	return good;
}

/* A job that starts at its latest start is released, meets its deadline and delays no other. */
static bool keeps_time(const struct taskset *set, const struct timetable *table, int64_t span_ns)
{
	for (uint32_t i = 0; i < table->count; i++) {
		const struct slot *slot = &table->slots[i];
		const struct task *task = &set->tasks[slot->task];
		int64_t end_ns = slot->latest_start_ns + task_cost_ns(set, task);
		int64_t next_ns = i + 1 < table->count ? slot[1].latest_start_ns
						       : table->slots[0].latest_start_ns + span_ns;

		if (slot->latest_start_ns < slot->release_ns + set->platform.latency_ns ||
		    end_ns > slot->release_ns + task->deadline_ns || end_ns > next_ns)
			return false;
	}
	return true;
}

/* The higher table is the lower one with jobs left out, and none must start earlier for that. */
static bool nests(const struct timetable *lower, const struct timetable *higher)
{
	uint32_t matched = 0;

	for (const struct slot *slot = lower->slots;
	     slot < lower->slots + lower->count && matched < higher->count; slot++) {
		const struct slot *twin = &higher->slots[matched];

		matched += twin->task == slot->task && twin->release_ns == slot->release_ns &&
			   twin->latest_start_ns >= slot->latest_start_ns;
	}
	return matched == higher->count;
}

bool plan_check(const struct taskset *set, const struct plan *plan, enum level floor,
		struct effort *effort)
{
	const struct timetable *lower = NULL;

	for_each_task(task, set)
		if (task->level >= floor && !plan->levels[task->level].count)
			return false;
	for (enum level level = floor; level < LEVELS; level++) {
		const struct timetable *table = &plan->levels[level];

		if (!table->count)
			continue;
		if (!has_every_job(set, table, level, plan->span_ns, effort) ||
		    !keeps_time(set, table, plan->span_ns) || (lower && !nests(lower, table)))
			return false;
		lower = table;
	}
	return lower && plan->span_ns > 0;
}
