#include "executive/proof/chain_bound.h"

#include "executive/proof/steered.h"

/* Beyond this, each step is bounded on its own. */
#define MOST_STEPS_WALKED 4096

static const struct task *stage(const struct taskset *set, const struct chain *chain,
				uint32_t number)
{
	return &set->tasks[chain->tasks[number]];
}

static bool waits_for_previous(const struct taskset *set, const struct chain *chain,
			       uint32_t number)
{
	for_each_before(first, stage(set, chain, number))
		if (*first == chain->tasks[number - 1])
			return true;
	return false;
}

static int64_t modulo(int64_t value, int64_t divisor)
{
	return (value % divisor + divisor) % divisor;
}

/* The release of the stage's first job that is sure to read what a job before it publishes. */
static int64_t next_release_ns(const struct taskset *set, const struct chain *chain,
			       uint32_t number, int64_t release_ns)
{
	const struct task *task = stage(set, chain, number);
	int64_t published_ns = release_ns + stage(set, chain, number - 1)->deadline_ns;

	if (!modulo(task->offset_ns - release_ns, task->period_ns) &&
	    waits_for_previous(set, chain, number))
		return release_ns;
	return published_ns + modulo(task->offset_ns - published_ns, task->period_ns);
}

/* The most that this can lie after the release before it, at any phase that the two can have. */
static int64_t longest_step_ns(const struct taskset *set, const struct chain *chain,
			       uint32_t number)
{
	const struct task *task = stage(set, chain, number),
			  *previous = stage(set, chain, number - 1);
	int64_t grid_ns = previous->period_ns ? gcd64(previous->period_ns, task->period_ns) : 1;
	int64_t most_ns = previous->deadline_ns + task->period_ns - 1;

	if (grid_ns == task->period_ns && waits_for_previous(set, chain, number))
		return 0;
	return most_ns - modulo(most_ns - (task->offset_ns - previous->offset_ns), grid_ns);
}

/* How many jobs of the first task make the chain repeat; NEVER for too many to walk. */
static int64_t jobs_to_walk(const struct taskset *set, const struct chain *chain)
{
	int64_t period_ns = stage(set, chain, 0)->period_ns, span_ns = period_ns;

	for (uint32_t i = 1; i < chain->length && span_ns && span_ns < NEVER; i++) {
		int64_t other_ns = stage(set, chain, i)->period_ns;

		span_ns = sat_mul(span_ns / gcd64(span_ns, other_ns), other_ns);
	}
	if (!span_ns || span_ns > NEVER / 2 ||
	    span_ns / period_ns > MOST_STEPS_WALKED / chain->length)
		return NEVER;
	return span_ns / period_ns;
}

const struct task *chain_find_unsure_task(const struct taskset *set, const struct chain *chain)
{
	for (uint32_t i = 0; i < chain->length; i++) {
		const struct task *task = stage(set, chain, i);

		if (task->period_ns ? task->time_frame_ns > task->period_ns : i > 0)
			return task;
	}
	return NULL;
}

int64_t chain_bound_ns(const struct taskset *set, const struct chain *chain)
{
	if (chain_find_unsure_task(set, chain))
		return NEVER;

	const struct task *first = stage(set, chain, 0);
	int64_t jobs = jobs_to_walk(set, chain), passage_ns = 0;

	for (uint32_t i = 1; jobs == NEVER && i < chain->length; i++)
		passage_ns += longest_step_ns(set, chain, i);
	for (int64_t job = 0; jobs != NEVER && job < jobs; job++) {
		int64_t began_ns = first->offset_ns + job * first->period_ns, release_ns = began_ns;

		for (uint32_t i = 1; i < chain->length; i++)
			release_ns = next_release_ns(set, chain, i, release_ns);
		passage_ns = max64(passage_ns, release_ns - began_ns);
	}
	/* The change comes just after a job that started at its release has read. */
	int64_t bound_ns =
		first->period_ns + passage_ns + stage(set, chain, chain->length - 1)->deadline_ns;

	return bound_ns + steered_delay_ns(set->steered, bound_ns);
}

int64_t chain_least_ns(const struct taskset *set, const struct chain *chain)
{
	int64_t least_ns = 0, work_ns = 0;

	/* A change can just miss a job of any stage, and then still needs the rest of the chain. */
	for (uint32_t i = chain->length; i--;) {
		work_ns += stage(set, chain, i)->budget_ns;
		least_ns = max64(least_ns, stage(set, chain, i)->period_ns + work_ns);
	}
	return least_ns;
}
