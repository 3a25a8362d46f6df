#include "executive/proof/plan.h"

#include <stdlib.h>

#include "config/base/allocate.h"

#define BUSY_WINDOW_STEPS 4000000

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

	/* The second pass lets the next cycle's first job bound this one's last. */
	int64_t next_ns = NEVER;

	for (int pass = 0; pass < 2; pass++) {
		for (uint32_t i = count; i--;) {
			struct slot *slot = &table->slots[i];
			const struct task *task = &set->tasks[slot->task];

			next_ns = min64(next_ns, slot->release_ns + task->deadline_ns) -
				  task_cost_ns(set, task);
			slot->latest_start_ns = next_ns;
		}
		next_ns = sat_add(next_ns, cycle->span_ns);
	}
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

/* When a CPU that is busy from from_ns on must have run out of work; NEVER if not found cheaply. */
static int64_t busy_until_ns(const struct taskset *set, int64_t from_ns, int64_t longest_ns,
			     struct effort *effort)
{
	for (int64_t end_ns = from_ns;
	     end_ns - from_ns < longest_ns && effort_spend(effort, set->task_count);) {
		int64_t work_ns = 0;

		for_each_task(task, set)
			work_ns += task_cost_ns(set, task) *
				   (frames_by(task, end_ns) -
				    frames_by(task, from_ns - task->deadline_ns));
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
void plan_bound_responses(const struct taskset *set, const struct plan *plan, enum level floor,
			  int64_t *bounds_ns)
{
	struct effort effort = { .steps_left = floor == LEVEL_QM ? BUSY_WINDOW_STEPS : -1 };
	int64_t released_ns = INT64_MIN, busy_ns = NEVER, longest_ns = 0;

	while (!plan->levels[floor].count)
		floor++;

	const struct slot *slots = plan->levels[floor].slots,
			  *end = slots + plan->levels[floor].count;

	for (const struct slot *slot = slots; slot < end; slot++) {
		released_ns = max64(released_ns, slot->release_ns - plan->span_ns);
		longest_ns = max64(longest_ns, set->tasks[slot->task].deadline_ns);
		bounds_ns[slot->task] = 0;
	}
	for (const struct slot *slot = slots; slot < end; slot++) {
		if (slot == slots || slot->release_ns > released_ns) {
			released_ns = max64(released_ns, slot->release_ns);
			busy_ns = busy_until_ns(set, released_ns + set->platform.latency_ns,
						longest_ns, &effort);
		}

		int64_t end_ns = min64(busy_ns, slot->latest_start_ns +
							task_cost_ns(set, &set->tasks[slot->task]));

		bounds_ns[slot->task] = max64(bounds_ns[slot->task], end_ns - slot->release_ns);
	}
}
