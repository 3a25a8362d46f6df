#include "executive/proof/place/remedy.h"

#include <stdlib.h>
#include <string.h>

#include "executive/proof/place/assign.h"

#define DEADLINE_DIGITS 2
/* Each is a whole placement. */
#define MOST_TRIALS 16

static bool can_be_placed(struct taskset *view)
{
	if (!view->tasks ||
	    assign_cpus(view, &(struct effort){ .steps_left = NEVER }, false).verdict !=
		    VERDICT_SCHEDULABLE)
		return false;

	/* A chain that the pins part is not for the packing to judge. */
	struct crossing crossing = crossing_find(view);
	struct ties ties = assign_needed_ties(view, &crossing);
	bool good = ties.knots;

	for_each_chain(chain, view)
		for (uint32_t i = 1;
		     good && crossing.slacks_ns[chain - view->chains] < 0 && i < chain->length; i++)
			good = ties_leader(&ties, chain->tasks[i]) ==
			       ties_leader(&ties, chain->tasks[0]);
	free(ties.knots);
	return good;
}

static bool fits_on(struct taskset *view, uint32_t count)
{
	view->cpu_count = count;
	return can_be_placed(view);
}

static uint32_t count_by_load(const struct taskset *set)
{
	double load = taskset_utilization_with_overhead(set);

	/* Rounding must not add a CPU. */
	return load < TASKSET_MAX_CPUS ? (uint32_t)(load * (1 - 1e-9)) + 1 : TASKSET_MAX_CPUS;
}

uint32_t remedy_count_cpus(const struct taskset *set)
{
	struct taskset view = taskset_view(set);
	uint32_t now = taskset_places(set), low = (uint32_t)max64(now + 1, count_by_load(set));
	uint32_t high = (uint32_t)min64(set->task_count + now - 1, TASKSET_MAX_CPUS);

	if (low <= high && fits_on(&view, low))
		high = low;
	else if (high <= low || !fits_on(&view, high))
		high = 0;
	while (high && high - low > 1) {
		uint32_t middle = low + (high - low) / 2;

		*(fits_on(&view, middle) ? &high : &low) = middle;
	}
	free(view.tasks);
	return high;
}

/* Returns false where the share has no cure that is made of budgets, chains and preemption alone.
 */
static bool add_share(struct cure *cure, const struct share *share)
{
	bool *suspects = allocate(share->set.task_count, sizeof(bool));

	if (!suspects)
		return false;
	memset(suspects, true, share->set.task_count);

	struct cure own = cure_find(&share->set, &share->proof.judgement, suspects);
	bool good = own.budgets_ns && own.time_factor == 1 && !own.max_ppm;

	for (uint32_t i = 0; good && i < share->set.task_count; i++) {
		cure->budgets_ns[share->origins[i]] = own.budgets_ns[i];
		cure->or_preemptible[share->origins[i]] =
			own.or_preemptible && own.or_preemptible[i];
	}
	for (uint32_t i = 0; good && i < share->set.chain_count; i++)
		cure->chain_deadlines_ns[share->chain_origins[i]] = own.chain_deadlines_ns[i];
	cure->changes_tasks |= own.changes_tasks;
	cure_free(&own);
	free(suspects);
	return good;
}

/* A chain across CPUs that is too slow gets the bound that needs no shorter deadline. */
static void relax_crossing_chains(struct cure *cure, const struct taskset *set)
{
	struct crossing crossing = crossing_find(set);

	for_each_chain(chain, set) {
		ptrdiff_t index = chain - set->chains;

		for (uint32_t i = 1; crossing.slacks_ns[index] < 0 && i < chain->length; i++)
			if (set->tasks[chain->tasks[i]].place != set->tasks[chain->tasks[0]].place)
				cure->chain_deadlines_ns[index] =
					max64(proof_round_reaction_ns(
						      chain, crossing_bound_ns(set, chain, NEVER)),
					      0);
	}
}

/* With `by_preemption`, that takes the place of all the other changes. */
static bool proves(const struct taskset *set, const struct cure *cure, bool by_preemption)
{
	struct chain chains[TASKSET_MAX_CHAINS];
	struct taskset view = taskset_view(set);

	view.chains = chains;
	for (uint32_t i = 0; i < set->chain_count; i++) {
		chains[i] = set->chains[i];
		chains[i].deadline_ns =
			by_preemption ? chains[i].deadline_ns : cure->chain_deadlines_ns[i];
	}
	for (uint32_t i = 0; view.tasks && i < set->task_count; i++) {
		view.tasks[i].budget_ns =
			by_preemption ? view.tasks[i].budget_ns : cure->budgets_ns[i];
		view.tasks[i].preemptible |= by_preemption && cure->or_preemptible[i];
	}

	bool good = view.tasks && (!by_preemption || taskset_allows_preemption(&view)) &&
		    can_be_placed(&view);

	free(view.tasks);
	return good;
}

/* Its budgets are NULL where memory runs out. */
static struct cure no_change(const struct taskset *set)
{
	struct cure cure = { .budgets_ns = allocate(set->task_count, sizeof(int64_t)),
			     .time_factor = 1 };

	for (uint32_t i = 0; cure.budgets_ns && i < set->task_count; i++)
		cure.budgets_ns[i] = set->tasks[i].budget_ns;
	for (uint32_t i = 0; i < set->chain_count; i++)
		cure.chain_deadlines_ns[i] = set->chains[i].deadline_ns;
	return cure;
}

/* Takes a deadline of a cure that works back towards the file's, while trials are left. */
static void tighten(const struct taskset *set, struct cure *cure, uint32_t chain, int *trials)
{
	int64_t *deadline_ns = &cure->chain_deadlines_ns[chain], good_ns = *deadline_ns;
	int64_t bad_ns = set->chains[chain].deadline_ns;

	for (*deadline_ns = bad_ns; *deadline_ns < good_ns && (*trials)-- > 0;
	     *deadline_ns = round_up(bad_ns + (good_ns - bad_ns) / 2 + 1, DEADLINE_DIGITS))
		*(proves(set, cure, false) ? &good_ns : &bad_ns) = *deadline_ns;
	*deadline_ns = good_ns;
}

struct cure remedy_raise_chain_deadlines(const struct taskset *set)
{
	struct crossing crossing = crossing_find(set);
	struct cure cure = no_change(set);
	int trials = MOST_TRIALS;
	bool any = false;

	for_each_chain(chain, set) {
		int64_t bound_ns = crossing_bound_ns(set, chain, NEVER);

		if (crossing.slacks_ns[chain - set->chains] == NEVER || bound_ns == NEVER)
			continue;
		cure.chain_deadlines_ns[chain - set->chains] = round_up(bound_ns, DEADLINE_DIGITS);
		any = true;
	}
	if (!any || !cure.budgets_ns || !proves(set, &cure, false)) {
		cure_free(&cure);
		return (struct cure){ 0 };
	}
	for (uint32_t i = 0; i < set->chain_count; i++)
		tighten(set, &cure, i, &trials);
	return cure;
}

struct cure remedy_join_cures(const struct taskset *set, const struct placement *placement)
{
	struct cure cure = no_change(set);

	cure.or_preemptible = allocate(set->task_count, sizeof(bool));

	bool good = cure.budgets_ns && cure.or_preemptible;

	for (uint32_t i = 0; good && i < placement->count; i++)
		good = placement->shares[i].proof.verdict == VERDICT_SCHEDULABLE ||
		       add_share(&cure, &placement->shares[i]);
	relax_crossing_chains(&cure, set);
	if (!good || !proves(set, &cure, false)) {
		cure_free(&cure);
		return (struct cure){ 0 };
	}
	cure.preemption_spares_chains =
		memchr(cure.or_preemptible, true, set->task_count) && proves(set, &cure, true);
	if (!cure.preemption_spares_chains) {
		free(cure.or_preemptible);
		cure.or_preemptible = NULL;
	}
	return cure;
}
