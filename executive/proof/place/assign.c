#include "executive/proof/place/assign.h"

#include <stdlib.h>

#include "executive/proof/place/packing.h"
#include "executive/sched/event.h"

/* A chain is quickest on one CPU, so that is tried first, and wins where the headroom is the same.
 */
enum grouping {
	CHAINS_WHOLE,
	CHAINS_FREE,
	GROUPINGS
};

struct request {
	struct taskset *set;
	struct crossing crossing;
	struct effort *effort;
	bool for_use;
};

static void tie_chains(struct ties *ties, const struct crossing *crossing, enum grouping grouping)
{
	for_each_chain(chain, ties->set)
		if (chain->deadline_ns &&
		    (grouping == CHAINS_WHOLE || !crossing_is_possible(ties->set, crossing, chain)))
			ties_keep_chain_whole(ties, chain);
}

struct ties assign_needed_ties(const struct taskset *set, const struct crossing *crossing)
{
	struct ties ties = ties_find(set);

	if (ties.knots)
		tie_chains(&ties, crossing, CHAINS_FREE);
	return ties;
}

struct option {
	struct packing *packing; /* or NULL */
	uint32_t group_count;
	bool is_free; /* it has only the ties that must hold */
	bool is_hopeless;
};

static struct option make_option(const struct request *request, bool keeps_libraries,
				 enum grouping grouping)
{
	struct ties ties = ties_find(request->set);
	uint32_t most_groups = ties.group_count;

	if (!effort_check_memory(request->effort, ties.knots))
		return (struct option){ 0 };
	if (keeps_libraries)
		ties_keep_libraries_whole(&ties);
	tie_chains(&ties, &request->crossing, grouping);

	struct option option = { packing_create(&ties, &request->crossing, request->effort),
				 ties.group_count, ties.group_count == most_groups, false };

	free(ties.knots);
	return option;
}

/* Stores the places of the option with the most headroom. */
static enum verdict try_options(const struct request *request, struct option *options,
				enum packing_test test)
{
	int64_t best_per_mille = 0;

	for (struct option *option = options; option < options + GROUPINGS; option++) {
		if (!option->packing || option->is_hopeless ||
		    (option > options && option->group_count == options->group_count))
			continue;

		enum verdict verdict = packing_search(option->packing, test);

		option->is_hopeless = verdict == VERDICT_UNSCHEDULABLE;
		if (option->is_hopeless && option->is_free)
			return verdict;
		if (verdict != VERDICT_SCHEDULABLE)
			continue;
		if (!request->for_use)
			return verdict;

		int64_t per_mille = packing_spread(option->packing, test);

		if (per_mille > best_per_mille)
			packing_store(option->packing, request->set);
		best_per_mille = max64(best_per_mille, per_mille);
	}
	return best_per_mille ? VERDICT_SCHEDULABLE : VERDICT_UNKNOWN;
}

static bool pins_a_library(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->pin == PIN_FILE && task->library_number)
			return true;
	return false;
}

static struct assignment assign(const struct request *request, bool keeps_libraries)
{
	struct option options[GROUPINGS] = { make_option(request, keeps_libraries, CHAINS_WHOLE),
					     make_option(request, keeps_libraries, CHAINS_FREE) };
	struct assignment assignment = { VERDICT_UNKNOWN, NO_TASK };
	struct packing *loosest = options[CHAINS_FREE].packing;

	for (enum packing_test test = 0;
	     test < PACKING_TESTS && assignment.verdict == VERDICT_UNKNOWN; test++)
		assignment.verdict = try_options(request, options, test);
	if (assignment.verdict != VERDICT_SCHEDULABLE && request->for_use && loosest) {
		assignment.misfit = packing_make_do(loosest);
		packing_store(loosest, request->set);
	}
	for (int i = 0; i < GROUPINGS; i++)
		packing_destroy(options[i].packing);
	return assignment;
}

/* A task's own `cpu` takes the other users of its library along, unless that has no proof. */
struct assignment assign_cpus(struct taskset *set, struct effort *effort, bool for_use)
{
	struct request request = { set, crossing_find(set), effort, for_use };
	struct assignment assignment = assign(&request, true);

	if (assignment.verdict == VERDICT_UNKNOWN && pins_a_library(set))
		assignment = assign(&request, false);
	return assignment;
}
