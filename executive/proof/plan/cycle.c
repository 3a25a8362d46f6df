#include "executive/proof/plan/cycle.h"

#include <stdlib.h>
#include <string.h>

static int64_t jobs_per_span(struct series series, int64_t span_ns)
{
	return span_ns / series.cycle_ns * series.per_cycle;
}

/*
 * Slides a window of one span's jobs along the order. It is a cycle where it holds the right
 * number of each task's jobs, and ends by the time that its copy one span later would start.
 */
static bool keep_span(const struct taskset *set, const struct series *series, struct order *order,
		      int64_t span_ns, int64_t *missing)
{
	const struct step *steps = order->steps;
	uint32_t length = 0, wrong = set->task_count;

	for (uint32_t task = 0; task < set->task_count; task++) {
		missing[task] = jobs_per_span(series_at(set, series, task), span_ns);
		length += (uint32_t)missing[task];
	}
	for (uint32_t last = 0; last < order->count; last++) {
		uint32_t task = steps[last].task;

		wrong += !missing[task]--;
		wrong -= !missing[task];
		if (last >= length) {
			wrong += !missing[steps[last - length].task]++;
			wrong -= !missing[steps[last - length].task];
		}
		if (wrong)
			continue;

		const struct step *first = &steps[last + 1 - length];

		if (steps[last].start_ns + task_cost_ns(set, &set->tasks[task]) <=
		    first->start_ns + span_ns) {
			memmove(order->steps, first, length * sizeof(*first));
			order->count = length;
			order->span_ns = span_ns;
			return true;
		}
	}
	return false;
}

bool order_keep_cycle(const struct taskset *set, const struct series *series,
		      int64_t hyperperiod_ns, struct effort *effort, struct order *order)
{
	int64_t jobs = 0;
	int64_t *missing = effort_allocate(effort, set->task_count, sizeof(int64_t));
	bool found = false;

	for (uint32_t task = 0; task < set->task_count; task++)
		jobs += jobs_per_span(series_at(set, series, task), hyperperiod_ns);
	for (int64_t periods = 1; missing && !found && periods * jobs <= order->count; periods++)
		found = keep_span(set, series, order, periods * hyperperiod_ns, missing);
	free(missing);
	if (!found) {
		free(order->steps);
		*order = (struct order){ 0 };
	}
	return found;
}
