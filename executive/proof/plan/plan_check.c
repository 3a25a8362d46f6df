#include "executive/proof/plan/plan_check.h"

#include <stdlib.h>

/* What has been seen of one task's part of a timetable. */
struct seen {
	int64_t count;
	int64_t release_ns; /* of the latest, which at first is the last one of the cycle before */
};

/* It is the task's next frame, and ends by that frame's deadline. */
static bool serves_next_frame(const struct task *task, const struct slot *slot,
			      const struct seen *seen, int64_t end_ns)
{
	return (slot->release_ns - task->offset_ns) % task->period_ns == 0 &&
	       slot->release_ns == seen->release_ns + task->period_ns &&
	       end_ns <= slot->release_ns + task->deadline_ns;
}

/*
 * It ends in time for a job that just failed to get the slot before. Those two slots are then less
 * than a deadline apart, so no second job can come in between.
 */
static bool serves_any_release(const struct taskset *set, const struct slot *slot,
			       const struct seen *seen, int64_t end_ns)
{
	return slot->release_ns > seen->release_ns &&
	       end_ns <= seen->release_ns - set->platform.latency_ns +
				 set->tasks[slot->task].deadline_ns;
}

/* No job that it may serve can be released together with one of `first` that is still to come. */
static bool comes_after(const struct taskset *set, const struct slot *slot, int64_t span_ns,
			const struct task *first, const struct seen *of_first)
{
	bool in_slots = task_has_slots(&set->tasks[slot->task], span_ns);
	int64_t served_ns = slot->release_ns - (in_slots ? set->platform.latency_ns : 0);

	if (task_has_slots(first, span_ns))
		return of_first->release_ns - set->platform.latency_ns >= served_ns;
	return of_first->release_ns + first->period_ns > served_ns ||
	       (!in_slots && (served_ns - first->offset_ns) % first->period_ns);
}

/* Every job of each task of the level has its place, in order, and meets its deadline from there.
 */
static bool serves_every_job(const struct taskset *set, const struct timetable *table,
			     enum level level, int64_t span_ns, struct effort *effort)
{
	const struct slot *end = table->slots + table->count;
	struct seen *seen = effort_allocate(effort, set->task_count, sizeof(*seen));
	bool good = seen;

	for (const struct slot *slot = table->slots; good && slot < end; slot++)
		seen[slot->task].release_ns = slot->release_ns - span_ns;
	for (const struct slot *slot = table->slots; good && slot < end; slot++) {
		const struct task *task = &set->tasks[slot->task];
		struct seen *own = &seen[slot->task];
		int64_t end_ns = slot->latest_start_ns + task_cost_ns(set, task);

		good = task_has_slots(task, span_ns) ? serves_any_release(set, slot, own, end_ns)
						     : serves_next_frame(task, slot, own, end_ns);
		for_each_before(first, task)
			good &= set->tasks[*first].level < level ||
				comes_after(set, slot, span_ns, &set->tasks[*first], &seen[*first]);
		*own = (struct seen){ own->count + 1, slot->release_ns };
	}
	for (uint32_t i = 0; good && i < set->task_count; i++)
		good = (set->tasks[i].level >= level) == (seen[i].count > 0);
	free(seen);
	return good;
}

/* A job that starts at its latest start has been released, and delays no other. */
static bool keeps_time(const struct taskset *set, const struct timetable *table, int64_t span_ns)
{
	for (uint32_t i = 0; i < table->count; i++) {
		const struct slot *slot = &table->slots[i];
		int64_t end_ns = slot->latest_start_ns + task_cost_ns(set, &set->tasks[slot->task]);
		int64_t next_ns = i + 1 < table->count ? slot[1].latest_start_ns
						       : table->slots[0].latest_start_ns + span_ns;

		if (slot->latest_start_ns < slot->release_ns + set->platform.latency_ns ||
		    end_ns > next_ns)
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
		if (!serves_every_job(set, table, level, plan->span_ns, effort) ||
		    !keeps_time(set, table, plan->span_ns) || (lower && !nests(lower, table)))
			return false;
		lower = table;
	}
	return lower && plan->span_ns > 0;
}
