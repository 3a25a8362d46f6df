#include "executive/proof/chain_tighten.h"

#include <stdlib.h>

#include "config/precedence.h"
#include "executive/proof/chain_bound.h"
#include "executive/proof/weigh.h"

#define STEPS_PER_BOUND 64
#define STEPS_PER_PROBE 400000
#define STEPS_OF_ALL_PROBES 8000000
/* Deadlines are found to within this part, and then get a quarter more as slack. */
#define PRECISION 64
#define SLACK_PARTS 4

/* An order that could only make the second task miss, or that the file rules out, is left out. */
static void order_stages(struct taskset *view, uint32_t first, uint32_t second, bool *marks)
{
	struct task *task = &view->tasks[second];

	for_each_before(known, task)
		if (*known == first)
			return;
	if (precedence_can_meet(&view->tasks[first], task) &&
	    task_cost_ns(view, &view->tasks[first]) + task_cost_ns(view, task) <=
		    task->deadline_ns &&
	    !precedence_leads_to(view, second, first, marks))
		task->after[task->after_count++] = first;
}

struct taskset chain_view(const struct taskset *set, bool ordered)
{
	struct taskset view = taskset_view_with_room(set, set->chain_count);
	bool marks[TASKSET_MAX_TASKS];

	for_each_chain(chain, set)
		for (uint32_t i = 1;
		     view.tasks && ordered && chain->deadline_ns && i < chain->length; i++)
			order_stages(&view, chain->tasks[i - 1], chain->tasks[i], marks);
	if (view.tasks && precedence_settle(&view, NULL)) {
		free(view.tasks);
		view.tasks = NULL;
	}
	return view;
}

/* The deadlines of a chain's tasks, before it is tightened. */
struct loose {
	const struct chain *chain;
	int64_t deadlines_ns[CHAIN_MOST_TASKS], longest_ns;
};

static struct loose remember(const struct taskset *view, const struct chain *chain)
{
	struct loose loose = { .chain = chain };

	for (uint32_t i = 0; i < chain->length; i++) {
		loose.deadlines_ns[i] = view->tasks[chain->tasks[i]].deadline_ns;
		loose.longest_ns = max64(loose.longest_ns, loose.deadlines_ns[i]);
	}
	return loose;
}

/* Gives none of the chain's tasks longer than that. Returns the chain's bound then. */
static int64_t limit_to(struct taskset *view, const struct loose *loose, int64_t limit_ns)
{
	for (uint32_t i = 0; i < loose->chain->length; i++)
		view->tasks[loose->chain->tasks[i]].deadline_ns =
			min64(loose->deadlines_ns[i], limit_ns);
	return chain_bound_ns(view, loose->chain);
}

bool chain_tighten_enough(struct taskset *view, struct effort *effort)
{
	for_each_chain(chain, view) {
		if (!chain->deadline_ns || chain_bound_ns(view, chain) <= chain->deadline_ns)
			continue;

		struct loose loose = remember(view, chain);
		int64_t low = 1, high = loose.longest_ns;

		if (limit_to(view, &loose, low) > chain->deadline_ns)
			return false;
		while (high - low > 1 &&
		       effort_spend(effort, (int64_t)STEPS_PER_BOUND * chain->length)) {
			int64_t middle = low + (high - low) / 2;

			*(limit_to(view, &loose, middle) <= chain->deadline_ns ? &low : &high) =
				middle;
		}
		limit_to(view, &loose, low);
	}
	return true;
}

static bool is_proven(const struct taskset *view, struct effort *effort)
{
	int64_t held = effort_hold_back(effort, STEPS_PER_PROBE);
	struct judgement judgement = weigh_tasks(view, effort, false);

	effort_give_back(effort, held);
	judgement_free(&judgement);
	return judgement.verdict == VERDICT_SCHEDULABLE;
}

static bool tighten_one(struct taskset *view, const struct chain *chain, struct effort *effort)
{
	struct loose loose = remember(view, chain);
	int64_t low = 0, high = loose.longest_ns;

	while (high - low > high / PRECISION + 1 && effort_spend(effort, view->task_count)) {
		int64_t middle = low + (high - low) / 2;

		limit_to(view, &loose, middle);
		*(is_proven(view, effort) ? &high : &low) = middle;
	}

	/* Slack is worth its own length, but not another period of some stage. */
	int64_t slack_ns = round_down(high + high / SLACK_PARTS, 2) - high;
	int64_t least_ns = limit_to(view, &loose, high);

	if (slack_ns > 0 && limit_to(view, &loose, high + slack_ns) <= least_ns + slack_ns &&
	    chain_bound_ns(view, chain) <= max64(chain->deadline_ns, least_ns) &&
	    is_proven(view, effort))
		return high + slack_ns < loose.longest_ns;
	limit_to(view, &loose, high);
	return high < loose.longest_ns;
}

bool chain_tighten_further(struct taskset *view, struct effort *memory)
{
	struct effort effort = { .steps_left = STEPS_OF_ALL_PROBES };
	bool changed = false;

	for_each_chain(chain, view)
		if (chain->deadline_ns && chain_bound_ns(view, chain) != NEVER)
			changed |= tighten_one(view, chain, &effort);
	memory->out_of_memory |= effort.out_of_memory;
	return changed;
}

const struct chain *chain_find_too_slow(const struct taskset *set)
{
	for_each_chain(chain, set)
		if (chain->deadline_ns && chain_bound_ns(set, chain) > chain->deadline_ns)
			return chain;
	return NULL;
}
