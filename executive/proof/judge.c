#include "executive/proof/judge.h"

#include <stdlib.h>

#include "executive/proof/chain_bound.h"
#include "executive/proof/chain_tighten.h"
#include "executive/proof/steered.h"

#define VIEW_STEPS 30000000

static bool has_chain_deadline(const struct taskset *set)
{
	for_each_chain(chain, set)
		if (chain->deadline_ns)
			return true;
	return false;
}

/* Takes the view and the judgement of its tasks, if that is a proof. Frees what it replaces. */
static bool prove_view(struct taskset view, struct effort *effort, bool for_use,
		       struct judgement *judgement)
{
	if (!effort_check_memory(effort, view.tasks))
		return false;

	struct judgement better = weigh_tasks(&view, effort, for_use);

	better.planned = view;
	if (better.verdict != VERDICT_SCHEDULABLE) {
		judgement_free(&better);
		return false;
	}
	judgement_free(judgement);
	*judgement = better;
	return true;
}

static bool prove_tight_enough(const struct taskset *set, bool ordered, struct effort *effort,
			       bool for_use, struct judgement *judgement)
{
	struct taskset view = chain_view(set, ordered);

	if (view.tasks && !chain_tighten_enough(&view, effort)) {
		free(view.tasks);
		return false;
	}

	/* A view that is too tight must leave effort for the others. */
	int64_t held = effort_hold_back(effort, VIEW_STEPS);
	bool proven = prove_view(view, effort, for_use, judgement);

	effort_give_back(effort, held);
	return proven;
}

/* For use, even chains that fail get the best bounds that can be found. */
static void tighten_for_use(const struct taskset *set, struct effort *effort,
			    struct judgement *judgement)
{
	int64_t held = effort_hold_back(effort, VIEW_STEPS);

	if (!judgement->planned.tasks)
		prove_view(chain_view(set, true), effort, true, judgement);
	effort_give_back(effort, held);

	struct taskset view = taskset_view_with_room(judgement_set(judgement, set), 0);

	if (effort_check_memory(effort, view.tasks) && chain_tighten_further(&view, effort))
		prove_view(view, effort, true, judgement);
	else
		free(view.tasks);
}

static void judge_chains(const struct taskset *set, struct judgement *judgement)
{
	judgement->slow_chain = chain_find_too_slow(judgement_set(judgement, set));
	if (!judgement->slow_chain)
		return;
	judgement->verdict = VERDICT_UNKNOWN;
	for_each_chain(chain, set) {
		if (chain->deadline_ns && chain_least_ns(set, chain) > chain->deadline_ns) {
			judgement->slow_chain = chain;
			judgement->verdict = VERDICT_UNSCHEDULABLE;
		}
	}
}

static struct judgement judge_unsteered(const struct taskset *set, struct effort *effort,
					bool for_use)
{
	struct judgement judgement = { 0 };

	if (!has_chain_deadline(set))
		return weigh_tasks(set, effort, for_use);
	if (!prove_tight_enough(set, true, effort, for_use, &judgement) &&
	    !prove_tight_enough(set, false, effort, for_use, &judgement))
		judgement = weigh_tasks(set, effort, for_use);
	if (judgement.verdict != VERDICT_SCHEDULABLE)
		return judgement;
	if (for_use)
		tighten_for_use(set, effort, &judgement);
	judge_chains(set, &judgement);
	return judgement;
}

/* That the stricter view fails refutes nothing. Only the set without any steering can. */
static struct judgement judge_without_sync(const struct taskset *set, struct effort *effort)
{
	struct judgement judgement = weigh_tasks(set, effort, false);

	if (judgement.verdict == VERDICT_UNSCHEDULABLE)
		return judgement;
	judgement_free(&judgement);
	return (struct judgement){ .verdict = VERDICT_UNKNOWN, .ground = GROUND_STEERING };
}

struct judgement judge(const struct taskset *set, struct effort *effort, bool for_use)
{
	if (!steered_view_is_needed(set))
		return judge_unsteered(set, effort, for_use);

	struct taskset view = steered_view(set);

	if (!effort_check_memory(effort, view.tasks))
		return (struct judgement){ .verdict = VERDICT_UNKNOWN, .ground = GROUND_TIME };

	struct judgement judgement = judge_unsteered(&view, effort, for_use);

	if (!judgement_proves_tasks(&judgement) && judgement.ground != GROUND_TIME) {
		judgement_free(&judgement);
		judgement = judge_without_sync(set, effort);
	} else if (judgement.slow_chain &&
		   chain_least_ns(set, judgement.slow_chain) <= judgement.slow_chain->deadline_ns) {
		judgement.verdict = VERDICT_UNKNOWN;
	}
	if (judgement.planned.tasks)
		free(view.tasks);
	else
		judgement.planned = view;
	return judgement;
}

enum verdict judge_verdict(const struct taskset *set, struct effort *effort)
{
	struct judgement judgement = judge(set, effort, false);

	judgement_free(&judgement);
	return judgement.verdict;
}
