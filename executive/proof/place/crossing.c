#include "executive/proof/place/crossing.h"

#include "executive/proof/chain_bound.h"
#include "executive/proof/steered.h"

/* The chain as a set of its own, with the deadlines that it is to have. */
struct stages {
	struct task tasks[CHAIN_MOST_TASKS];
	uint32_t previous[CHAIN_MOST_TASKS];
	int64_t deadlines_ns[CHAIN_MOST_TASKS];	      /* the file's */
	int64_t longest_periods_ns[CHAIN_MOST_TASKS]; /* by the clock, under `sync` */
	bool is_steered;
	struct chain chain;
	struct taskset set;
};

/* On whichever CPU it runs: any shorter period may be the one by which that CPU follows. */
static int64_t longest_period_ns(const struct taskset *set, const struct task *sync,
				 int64_t period_ns)
{
	int64_t delay_ns = steered_delay_ns(steered_limit_of_sync(sync), period_ns);

	for_each_task(other, set)
		if (other->period_ns && other->period_ns <= period_ns)
			delay_ns = max64(delay_ns,
					 steered_delay_ns(steered_limit_of_follower(following_for(
								  other->period_ns, sync->max_ppm)),
							  period_ns));
	return period_ns ? period_ns + delay_ns : 0;
}

static void take_stages(struct stages *stages, const struct taskset *set, const struct chain *chain)
{
	const struct task *sync = taskset_sync_task(set);

	*stages = (struct stages){ .is_steered = sync, .chain = *chain };
	stages->set = (struct taskset){ .tasks = stages->tasks, .task_count = chain->length };
	for (uint32_t i = 0; i < chain->length; i++) {
		const struct task *task = &set->tasks[chain->tasks[i]];

		stages->tasks[i] = *task;
		stages->tasks[i].after = &stages->previous[i];
		stages->tasks[i].after_count = 0;
		stages->previous[i] = i - 1;
		for_each_before(first, task)
			stages->tasks[i].after_count |= i && *first == chain->tasks[i - 1];
		stages->chain.tasks[i] = i;
		stages->deadlines_ns[i] = task->deadline_ns;
		stages->longest_periods_ns[i] =
			sync ? longest_period_ns(set, sync, task->period_ns) : 0;
	}
}

/* A value can just miss a release of each stage, unless that stage always waits for it. */
static int64_t steered_bound_ns(const struct stages *stages)
{
	const struct task *tasks = stages->tasks;
	int64_t bound_ns =
		stages->longest_periods_ns[0] + tasks[stages->chain.length - 1].deadline_ns;

	for (uint32_t i = 1; i < stages->chain.length; i++)
		if (!tasks[i].after_count || tasks[i - 1].period_ns % tasks[i].period_ns)
			bound_ns += tasks[i - 1].deadline_ns + stages->longest_periods_ns[i];
	return bound_ns;
}

static int64_t bound_ns(struct stages *stages, int64_t slack_ns)
{
	for (uint32_t i = 0; i < stages->chain.length; i++)
		stages->tasks[i].deadline_ns =
			slack_ns < 0 ? stages->deadlines_ns[i]
				     : min64(stages->deadlines_ns[i],
					     sat_add(stages->tasks[i].budget_ns, slack_ns));
	if (!stages->is_steered || chain_find_unsure_task(&stages->set, &stages->chain))
		return chain_bound_ns(&stages->set, &stages->chain);
	return steered_bound_ns(stages);
}

static int64_t find_slack_ns(const struct taskset *set, const struct chain *chain)
{
	struct stages stages;
	int64_t low = -1, high = 0;

	take_stages(&stages, set, chain);
	if (bound_ns(&stages, NEVER) <= chain->deadline_ns)
		return NEVER;
	for (uint32_t i = 0; i < chain->length; i++)
		high = max64(high, stages.deadlines_ns[i]);
	while (high - low > 1) {
		int64_t middle = low + (high - low) / 2;

		*(bound_ns(&stages, middle) <= chain->deadline_ns ? &low : &high) = middle;
	}
	return low;
}

struct crossing crossing_find(const struct taskset *set)
{
	struct crossing crossing = { 0 };

	for_each_chain(chain, set)
		crossing.slacks_ns[chain - set->chains] = chain->deadline_ns && set->cpu_count > 1
								  ? find_slack_ns(set, chain)
								  : NEVER;
	return crossing;
}

bool crossing_is_possible(const struct taskset *set, const struct crossing *crossing,
			  const struct chain *chain)
{
	return crossing->slacks_ns[chain - set->chains] >=
	       set->platform.overhead_ns + set->platform.latency_ns;
}

void crossing_hurry(struct task *task, int64_t slack_ns)
{
	int64_t so_far_ns =
		task->crossing_deadline_ns ? task->crossing_deadline_ns : task->deadline_ns;

	if (slack_ns >= 0 && sat_add(task->budget_ns, slack_ns) < so_far_ns)
		task->crossing_deadline_ns = task->budget_ns + slack_ns;
}

int64_t crossing_bound_ns(const struct taskset *set, const struct chain *chain, int64_t slack_ns)
{
	struct stages stages;

	take_stages(&stages, set, chain);
	return bound_ns(&stages, slack_ns);
}
