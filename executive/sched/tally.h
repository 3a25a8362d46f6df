/* Exact counts and extremes per task. Stored in the channel as they are. */
#pragma once

#include "executive/sched/event.h"

struct tally {
	int64_t outcomes[OUTCOMES];
	int64_t overruns, lock_overruns, refused_arrivals;
	int64_t max_cpu_ns, max_response_ns;
};

/* Takes an event of the tally's own task. */
static inline void tally_add(struct tally *tally, const struct event *event)
{
	if (event->kind == EVENT_JOB) {
		tally->outcomes[event->run.outcome]++;
		tally->max_cpu_ns = max64(tally->max_cpu_ns, event->run.cpu_ns);
		if (event->run.outcome <= OUTCOME_LATE)
			tally->max_response_ns = max64(tally->max_response_ns,
						       event->run.end_ns - event->run.release_ns);
	} else if (event->kind == EVENT_BUDGET_OVERRUN) {
		tally->overruns++;
	} else if (event->kind == EVENT_LOCK_OVERRUN) {
		tally->lock_overruns++;
	} else if (event->kind == EVENT_ARRIVAL_VIOLATION ||
		   event->kind == EVENT_ACTIVATION_LIMIT) {
		tally->refused_arrivals += event->refused.count;
	}
}
