#include "tools/cli/check/file_order.h"

#include <stdlib.h>

#include "config/base/duration.h"
#include "config/base/program.h"
#include "config/precedence.h"
#include "executive/sim/sim.h"

/* Jobs times tasks: a decision may look at every task. */
#define SIMULATED_STEPS 2000000

struct neighbour {
	uint32_t earlier; /* NO_TASK for none */
	int64_t closed_jobs;
	bool overtakes;
};

static void take_event(void *context, const struct event *event)
{
	struct neighbour *all = context, *own = &all[event->task];

	if (event->kind != EVENT_JOB)
		return;
	own->closed_jobs++;
	own->overtakes |= event->run.outcome != OUTCOME_DROPPED && own->earlier != NO_TASK &&
			  all[own->earlier].closed_jobs < own->closed_jobs;
}

static uint32_t find_earlier(const struct taskset *set, uint32_t index)
{
	const struct task *task = &set->tasks[index];

	while (task->period_ns && index--)
		if (set->tasks[index].period_ns == task->period_ns &&
		    set->tasks[index].offset_ns == task->offset_ns)
			return index;
	return NO_TASK;
}

static void simulate(const struct taskset *set, const struct proof *proof,
		     struct neighbour *neighbours)
{
	int64_t offset_ns = 0;

	for_each_task(task, set)
		offset_ns = max64(offset_ns, task->offset_ns);

	int64_t end_ns = min64(sat_add(taskset_hyperperiod_ns(set), offset_ns), DURATION_MAX_NS);
	int64_t jobs = SIMULATED_STEPS / (set->task_count + 100) + set->task_count;
	struct sim_setup setup = { .sched = { .set = set,
					      .guarantee = proof->guarantee,
					      .horizon_ns = taskset_span_of_jobs(set, jobs, end_ns),
					      .sink = { take_event, neighbours } } };

	if (sim_run(&setup) < 0)
		exit(messages_out_of_memory(&standard_error));
}

struct inversion file_order_find_inversion(const struct taskset *set, const struct proof *proof)
{
	struct neighbour *neighbours = must_calloc(set->task_count, sizeof(*neighbours));
	bool *marks = must_calloc(set->task_count, sizeof(bool)), any = false;
	struct inversion found = { 0 };

	for (uint32_t i = 0; i < set->task_count; i++) {
		neighbours[i].earlier = find_earlier(set, i);
		any |= neighbours[i].earlier != NO_TASK;
	}
	if (any)
		simulate(set, proof, neighbours);
	for (uint32_t i = 0; i < set->task_count && !found.later; i++)
		if (neighbours[i].overtakes &&
		    !precedence_leads_to(set, i, neighbours[i].earlier, marks))
			found = (struct inversion){ &set->tasks[neighbours[i].earlier],
						    &set->tasks[i] };
	free(neighbours);
	free(marks);
	return found;
}
