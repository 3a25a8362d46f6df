#include "executive/proof/plan/slots.h"

#include <stdlib.h>

#include "config/base/random.h"
#include "executive/proof/plan/cycle.h"
#include "executive/proof/plan/search.h"
#include "executive/sched/guarantee.h"

#define MOST_STEPS 20000000
/* The first trials make small plans. Every second one may double that, up to a million jobs. */
#define FEWEST_JOBS 4096
#define MOST_DOUBLINGS 8
/* A layout that has a plan seldom takes more than this to find it. */
#define STEPS_PER_JOB 8
#define EXTRA_STEPS 20000
/* Of the task's deadline. A narrow window needs fewer slots, and a wide one is easier to place. */
#define USUAL_WINDOW_PERCENT 50
#define LEAST_WINDOW_PERCENT 10
#define MOST_WINDOW_PERCENT 60

struct layout {
	const struct taskset *set;
	uint32_t *by_deadline;
	struct series *series;
	struct task *of_groups; /* by group: what stands for all of its tasks */
	int64_t span_ns;
};

static int compare_deadlines(const void *left, const void *right, void *context)
{
	const struct task *tasks = context;
	const uint32_t *a = left, *b = right;
	int order = compare64(tasks[*a].deadline_ns, tasks[*b].deadline_ns);

	return order ? order : compare64(*a, *b);
}

/* About how many jobs and slots a plan of this span has. */
static int64_t jobs_in(const struct taskset *set, int64_t span_ns)
{
	int64_t jobs = 0;

	for_each_task(task, set)
		jobs = sat_add(jobs, task_has_slots(task, span_ns)
					     ? sat_mul(span_ns / task->deadline_ns + 1, 2)
					     : span_ns / task->period_ns);
	return jobs;
}

/*
 * Short deadlines lose the most in slots, so the span takes in their periods first, while the plan
 * stays within its size. With `dice` it leaves some out, in case they are what keeps others out.
 */
static void choose_span(struct layout *layout, int64_t most_jobs, uint64_t *dice,
			struct effort *effort)
{
	const struct taskset *set = layout->set;
	int64_t span_ns = 0, refused_ns = NEVER, longest_ns = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		int64_t period_ns = set->tasks[layout->by_deadline[i]].period_ns;

		if (!period_ns || (dice && !random_between(dice, 0, 8)))
			continue;

		int64_t wider_ns = span_ns ? sat_mul(span_ns / gcd64(span_ns, period_ns), period_ns)
					   : period_ns;

		if (wider_ns == span_ns || wider_ns >= min64(refused_ns, LONGEST_PLAN_NS / 4))
			continue;
		effort_spend(effort, set->task_count);
		if (jobs_in(set, wider_ns) <= most_jobs)
			span_ns = wider_ns;
		else
			refused_ns = wider_ns;
	}
	if (!span_ns)
		span_ns = set->tasks[layout->by_deadline[0]].deadline_ns;

	/* Each span has a slot for each task, so a short one would give a rare task far too many.
	 */
	for_each_task(task, set)
		if (task_has_slots(task, span_ns))
			longest_ns = max64(longest_ns, task->deadline_ns);
	layout->span_ns = span_ns;
	while (layout->span_ns < longest_ns && jobs_in(set, 2 * layout->span_ns) <= most_jobs)
		layout->span_ns *= 2;
}

/* Returns false where the task's cost leaves no time for the wait between two slots. */
static bool space_slots(const struct layout *layout, const struct task *task, int64_t percent,
			struct series *series)
{
	int64_t latency_ns = layout->set->platform.latency_ns;
	int64_t least_ns = task_cost_ns(layout->set, task) + latency_ns;
	int64_t reach_ns = task->deadline_ns - latency_ns;
	int64_t most_apart_ns = reach_ns - max64(mul_div(reach_ns, percent, 100), least_ns);

	if (most_apart_ns < least_ns - latency_ns)
		return false;

	int64_t count = (layout->span_ns - 1) / most_apart_ns + 1;
	int64_t apart_ns = (layout->span_ns - 1) / count + 1;

	*series = (struct series){ 0, layout->span_ns, count,
				   min64(reach_ns - apart_ns, max64(apart_ns, least_ns)) };
	return true;
}

/*
 * The search keeps `after` among jobs of one release. So the tasks of a group have the same slots,
 * laid out for their shortest deadline and all their work, or else none has slots.
 */
static void sum_up_groups(struct layout *layout)
{
	for_each_task(task, layout->set) {
		struct task *sum = &layout->of_groups[task->group];

		if (!sum->budget_ns) {
			*sum = *task;
			continue;
		}
		sum->budget_ns += task_cost_ns(layout->set, task);
		sum->deadline_ns = min64(sum->deadline_ns, task->deadline_ns);
	}
}

/* With `dice`, tasks get their slots at different phases. False where they cannot fit the CPU. */
static bool lay_out(struct layout *layout, int64_t percent, uint64_t *dice)
{
	int64_t work_ns = 0;

	for (uint32_t i = 0; i < layout->set->task_count; i++) {
		const struct task *task = &layout->set->tasks[i];
		struct series *series = &layout->series[i];
		const struct task *model = task->group ? &layout->of_groups[task->group] : task;
		bool has_slots = task_has_slots(task, layout->span_ns);

		*series = series_of_task(task);
		if (has_slots != task_has_slots(model, layout->span_ns))
			return false;
		if (has_slots) {
			if (!space_slots(layout, model, percent, series))
				return false;

			int64_t free_ns = series->cycle_ns / series->per_cycle - series->window_ns;

			if (task->group && free_ns < 0)
				series->window_ns += free_ns;
			else if (!task->group && dice && free_ns > 0)
				series->first_ns = random_between(dice, 0, free_ns);
		}
		work_ns = sat_add(work_ns, sat_mul(series_count_before(series, layout->span_ns),
						   task_cost_ns(layout->set, task)));
	}
	return work_ns <= layout->span_ns;
}

static bool search_until(const struct layout *layout, int64_t end_ns, struct effort *effort,
			 struct order *order)
{
	int64_t held = effort_hold_back(effort,
					STEPS_PER_JOB * jobs_in(layout->set, end_ns) + EXTRA_STEPS);
	enum verdict verdict =
		order_search(layout->set, layout->series, end_ns, effort, order, NULL);

	effort_give_back(effort, held);
	return verdict == VERDICT_SCHEDULABLE;
}

static bool find_cycle(const struct layout *layout, struct effort *effort, struct order *cycle)
{
	const struct taskset *set = layout->set;
	int64_t end_ns = layout->span_ns;

	for (uint32_t i = 0; i < set->task_count; i++)
		if (series_crosses_its_cycle(&layout->series[i]))
			end_ns = 2 * layout->span_ns;

	/* Most layouts fail within their first jobs, which is cheap to see. */
	int64_t parts = jobs_in(set, end_ns) / FEWEST_JOBS;

	return (parts < 3 || search_until(layout, end_ns / parts, effort, NULL)) &&
	       search_until(layout, end_ns, effort, cycle) &&
	       order_keep_cycle(set, layout->series, layout->span_ns, effort, cycle);
}

static bool try_layout(struct layout *layout, struct slot_trials *trials, struct effort *effort,
		       struct order *cycle)
{
	int trial = trials->tried++;
	uint64_t *dice = &trials->dice;
	int64_t doublings = random_between(dice, 0, min64(trial / 2, MOST_DOUBLINGS));
	int64_t percent = trial ? random_between(dice, LEAST_WINDOW_PERCENT, MOST_WINDOW_PERCENT)
				: USUAL_WINDOW_PERCENT;
	uint64_t *phases = trial % 3 == 2 ? dice : NULL;

	choose_span(layout, (int64_t)FEWEST_JOBS << doublings, trial < 2 ? NULL : dice, effort);
	for (; percent > 0 && effort_spend(effort, layout->set->task_count);
	     percent = percent * 2 / 3)
		if (lay_out(layout, percent, phases))
			return find_cycle(layout, effort, cycle);
	return false;
}

bool slots_find_plan(const struct taskset *set, struct slot_trials *trials, int count,
		     struct effort *effort, struct order *cycle)
{
	uint32_t last_group = 0;

	for_each_task(task, set)
		last_group = (uint32_t)max64(last_group, task->group);

	struct layout layout = {
		.set = set,
		.of_groups = effort_allocate(effort, last_group + 1, sizeof(struct task)),
		.by_deadline = effort_allocate(effort, set->task_count, sizeof(uint32_t)),
		.series = effort_allocate(effort, set->task_count, sizeof(struct series)),
	};
	bool found = false;

	if (layout.by_deadline && layout.series && layout.of_groups) {
		int64_t held = effort_hold_back(effort, MOST_STEPS);

		for (uint32_t i = 0; i < set->task_count; i++)
			layout.by_deadline[i] = i;
		sum_up_groups(&layout);
		qsort_r(layout.by_deadline, set->task_count, sizeof(uint32_t), compare_deadlines,
			set->tasks);
		for (; !found && count && effort_spend(effort, set->task_count); count--)
			found = try_layout(&layout, trials, effort, cycle);
		effort_give_back(effort, held);
	}
	free(layout.by_deadline);
	free(layout.series);
	free(layout.of_groups);
	return found;
}
