/* Exact counts and extremes per task. Stored in the channel as they are. */
#pragma once

#include "executive/sched/event.h"

struct tally {
	int64_t outcomes[OUTCOMES];
	int64_t overruns, lock_overruns, early_arrivals, refused_activations;
	int64_t host_misses, overload_misses;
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
	} else if (event->kind == EVENT_DEADLINE_MISS) {
		tally->host_misses += event->cause.kind == CAUSE_HOST;
		tally->overload_misses += event->cause.kind == CAUSE_OVERLOAD;
	} else if (event->kind == EVENT_BUDGET_OVERRUN) {
		tally->overruns++;
	} else if (event->kind == EVENT_LOCK_OVERRUN) {
		tally->lock_overruns++;
	} else if (event->kind == EVENT_ARRIVAL_VIOLATION) {
		tally->early_arrivals =
			min64(tally->early_arrivals + event->refused.count, NEVER / 16);
	} else if (event->kind == EVENT_ACTIVATION_LIMIT) {
		tally->refused_activations =
			min64(tally->refused_activations + event->refused.count, NEVER / 16);
	}
}

/* Faults are the violations that the task itself commits: all but its misses. */
enum tally_sum {
	SUM_JOBS,
	SUM_MISSED,
	SUM_STOPPED,
	SUM_FAULTS
};

static inline int64_t tally_count(const struct tally *tally, enum tally_sum sum)
{
	int64_t missed = tally->outcomes[OUTCOME_LATE] + tally->outcomes[OUTCOME_DROPPED];
	int64_t stopped = tally->outcomes[OUTCOME_KILLED] + tally->outcomes[OUTCOME_CRASHED];

	if (sum == SUM_FAULTS)
		return tally->overruns + tally->lock_overruns + tally->early_arrivals +
		       tally->refused_activations + tally->outcomes[OUTCOME_CRASHED];
	return sum == SUM_MISSED    ? missed
	       : sum == SUM_STOPPED ? stopped
				    : tally->outcomes[OUTCOME_DONE] + missed + stopped;
}

/* For the kinds with EVENT_IS_VIOLATION. */
static inline int64_t tally_violations(const struct tally *tally, enum event_kind kind)
{
	const int64_t counts[EVENT_KINDS] = {
		[EVENT_BUDGET_OVERRUN] = tally->overruns,
		[EVENT_LOCK_OVERRUN] = tally->lock_overruns,
		[EVENT_ARRIVAL_VIOLATION] = tally->early_arrivals,
		[EVENT_ACTIVATION_LIMIT] = tally->refused_activations,
		[EVENT_DEADLINE_MISS] = tally_count(tally, SUM_MISSED),
		[EVENT_CRASH] = tally->outcomes[OUTCOME_CRASHED],
	};

	return counts[kind];
}
