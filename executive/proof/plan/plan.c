#include "executive/proof/plan/plan.h"

#include <stdlib.h>

#include "config/base/allocate.h"

#define BUSY_WINDOW_STEPS 4000000

/*
 * For each slot, the earliest release of the job that it serves. The caller frees the array, which
 * is NULL where memory runs out.
 */
static int64_t *list_earliest_releases(const struct taskset *set, const struct timetable *table,
				       int64_t span_ns)
{
	int64_t *earliest_ns = allocate(table->count + set->task_count, sizeof(int64_t));

	if (!earliest_ns)
		return NULL;

	int64_t *previous_ns = earliest_ns + table->count;

	for (const struct slot *slot = table->slots; slot < table->slots + table->count; slot++)
		previous_ns[slot->task] = slot->release_ns - span_ns;
	for (const struct slot *slot = table->slots; slot < table->slots + table->count; slot++) {
		earliest_ns[slot - table->slots] =
			task_has_slots(&set->tasks[slot->task], span_ns)
				? previous_ns[slot->task] - set->platform.latency_ns
				: slot->release_ns;
		previous_ns[slot->task] = slot->release_ns;
	}
	return earliest_ns;
}

static bool build_timetable(const struct taskset *set, const struct order *cycle, enum level level,
			    struct timetable *table)
{
	uint32_t count = 0;
	bool has_own = false;

	for (uint32_t i = 0; i < cycle->count; i++) {
		count += set->tasks[cycle->steps[i].task].level >= level;
		has_own |= set->tasks[cycle->steps[i].task].level == level;
	}
	if (!has_own)
		return true;
	table->slots = allocate(count, sizeof(struct slot));
	if (!table->slots)
		return false;
	for (const struct step *step = cycle->steps; step < cycle->steps + cycle->count; step++)
		if (set->tasks[step->task].level >= level)
			table->slots[table->count++] =
				(struct slot){ .release_ns = step->release_ns, .task = step->task };

	int64_t *earliest_ns = list_earliest_releases(set, table, cycle->span_ns), next_ns = NEVER;

	if (!earliest_ns)
		return false;
	/* The second pass lets the next cycle's first job bound this one's last. */
	for (int pass = 0; pass < 2; pass++) {
		for (uint32_t i = count; i--;) {
			struct slot *slot = &table->slots[i];
			const struct task *task = &set->tasks[slot->task];

			next_ns = min64(next_ns, earliest_ns[i] + task->deadline_ns) -
				  task_cost_ns(set, task);
			slot->latest_start_ns = next_ns;
		}
		next_ns = sat_add(next_ns, cycle->span_ns);
	}
	free(earliest_ns);
	return true;
}

struct plan *plan_build(const struct taskset *set, const struct order *cycle)
{
	struct plan *plan = allocate(1, sizeof(*plan));

	if (!plan)
		return NULL;
	plan->span_ns = cycle->span_ns;
	for (enum level level = LEVEL_QM; level < LEVELS; level++) {
		if (!build_timetable(set, cycle, level, &plan->levels[level])) {
			plan_free(plan);
			return NULL;
		}
	}
	return plan;
}

void plan_free(struct plan *plan)
{
	for (int level = 0; plan && level < LEVELS; level++)
		free(plan->levels[level].slots);
	free(plan);
}

/* How many of the task's frames begin by a time, counted from some frame long ago. */
static int64_t frames_by(const struct task *task, int64_t time_ns)
{
	int64_t since_ns = time_ns - task->offset_ns;

	return since_ns / task->period_ns - (since_ns % task->period_ns < 0);
}

/* The most jobs of the task that can be open at some time between the two. */
static int64_t jobs_between(const struct task *task, int64_t span_ns, int64_t from_ns,
			    int64_t end_ns)
{
	if (task_has_slots(task, span_ns))
		return (end_ns - from_ns + task->deadline_ns - 1) / task_interval_ns(task) + 1;
	return frames_by(task, end_ns) - frames_by(task, from_ns - task->deadline_ns);
}

/* When a CPU that is busy from from_ns on must have run out of work; NEVER if not found cheaply. */
static int64_t busy_until_ns(const struct taskset *set, int64_t span_ns, int64_t from_ns,
			     int64_t longest_ns, struct effort *effort)
{
	for (int64_t end_ns = from_ns;
	     end_ns - from_ns < longest_ns && effort_spend(effort, set->task_count);) {
		int64_t work_ns = 0;

		for_each_task(task, set)
			work_ns += task_cost_ns(set, task) *
				   jobs_between(task, span_ns, from_ns, end_ns);
		if (from_ns + work_ns <= end_ns)
			return end_ns;
		end_ns = from_ns + work_ns;
	}
	return NEVER;
}

/*
 * A job starts by its latest start. And once it and all before it in the plan are released, the
 * guard does not idle until it has run, so it also ends within that busy window.
 */
bool plan_bound_responses(const struct taskset *set, const struct plan *plan, enum level floor,
			  struct effort *memory, int64_t *bounds_ns)
{
	struct effort effort = { .steps_left = floor == LEVEL_QM ? BUSY_WINDOW_STEPS : -1 };
	int64_t released_ns = INT64_MIN, busy_ns = NEVER, longest_ns = 0;

	while (!plan->levels[floor].count)
		floor++;

	const struct slot *slots = plan->levels[floor].slots,
			  *end = slots + plan->levels[floor].count;
	int64_t *earliest_ns = list_earliest_releases(set, &plan->levels[floor], plan->span_ns);

	if (!effort_check_memory(memory, earliest_ns))
		return false;
	for (const struct slot *slot = slots; slot < end; slot++) {
		released_ns = max64(released_ns, slot->release_ns - plan->span_ns);
		longest_ns = max64(longest_ns, set->tasks[slot->task].deadline_ns);
		bounds_ns[slot->task] = 0;
	}
	for (const struct slot *slot = slots; slot < end; slot++) {
		if (slot == slots || slot->release_ns > released_ns) {
			released_ns = max64(released_ns, slot->release_ns);
			busy_ns = busy_until_ns(set, plan->span_ns,
						released_ns + set->platform.latency_ns, longest_ns,
						&effort);
		}

		int64_t end_ns = min64(busy_ns, slot->latest_start_ns +
							task_cost_ns(set, &set->tasks[slot->task]));

		bounds_ns[slot->task] =
			max64(bounds_ns[slot->task], end_ns - earliest_ns[slot - slots]);
	}
	free(earliest_ns);
	return true;
}
