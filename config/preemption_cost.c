#include "config/preemption_cost.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "config/precedence.h"

/* So many of the tasks that pay are tried as payers for the others. */
#define MOST_PAYERS 64

struct payers {
	const struct taskset *set;
	const int64_t *due_ns;
	uint32_t tasks[MOST_PAYERS], count;
};

static bool can_pay_for(const struct payers *payers, uint32_t payer, uint32_t other)
{
	const struct task *a = &payers->set->tasks[payer], *b = &payers->set->tasks[other];

	return a->period_ns && b->period_ns && b->period_ns % a->period_ns == 0 &&
	       b->offset_ns >= a->offset_ns && (b->offset_ns - a->offset_ns) % a->period_ns == 0 &&
	       a->level >= b->level && payers->due_ns[payer] <= payers->due_ns[other];
}

static void add_task(struct payers *payers, uint32_t task, int64_t cost_ns, int64_t *costs_ns)
{
	for (uint32_t i = 0; i < payers->count; i++)
		if (can_pay_for(payers, payers->tasks[i], task))
			return;
	for (uint32_t i = payers->count; i--;) {
		if (can_pay_for(payers, task, payers->tasks[i])) {
			costs_ns[payers->tasks[i]] = 0;
			payers->tasks[i] = payers->tasks[--payers->count];
		}
	}
	costs_ns[task] = cost_ns;
	if (payers->count < MOST_PAYERS)
		payers->tasks[payers->count++] = task;
}

static void share_out(struct payers *payers, enum level floor, int64_t *costs_ns)
{
	const struct taskset *set = payers->set;
	int64_t cost_ns = 0, latest_due_ns = 0;

	for_each_task(task, set) {
		if (task->preemptible && task->level >= floor) {
			cost_ns = max64(cost_ns, task_overhead_ns(set, task));
			latest_due_ns = max64(latest_due_ns, payers->due_ns[task - set->tasks]);
		}
	}
	/* A periodic job that has as long as every preemptible one is never the more urgent. */
	for (uint32_t i = 0; cost_ns && i < set->task_count; i++)
		if (set->tasks[i].level >= floor &&
		    (!set->tasks[i].period_ns || payers->due_ns[i] < latest_due_ns))
			add_task(payers, i, cost_ns, costs_ns);
}

int64_t *preemption_costs_ns(const struct taskset *set, enum level floor)
{
	int64_t *costs_ns = allocate(set->task_count, sizeof(int64_t));

	if (!costs_ns || !taskset_has_preemptible(set))
		return costs_ns;

	int64_t *due_ns = allocate(set->task_count, sizeof(int64_t));

	if (due_ns && precedence_inherit_deadlines(set, floor, due_ns)) {
		share_out(&(struct payers){ .set = set, .due_ns = due_ns }, floor, costs_ns);
	} else {
		free(costs_ns);
		costs_ns = NULL;
	}
	free(due_ns);
	return costs_ns;
}
