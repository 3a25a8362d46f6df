#include "executive/proof/place/placement.h"

#include <stdlib.h>

#include "executive/proof/chain_bound.h"
#include "executive/proof/place/assign.h"

/* Where some CPU is likely to have no proof, its search must leave time for the others. */
#define STEPS_PER_DOUBTFUL_CPU 50000000

static bool is_proven(const struct placement *placement, const struct task *task)
{
	return task->level >= placement->shares[task->place].proof.guarantee.floor;
}

static void take_bounds(struct placement *placement, const struct share *share)
{
	for (uint32_t i = 0; i < share->set.task_count; i++) {
		placement->response_bounds_ns[share->origins[i]] =
			share->proof.response_bounds_ns[i];
		placement->recovery_bounds_ns[share->origins[i]] =
			share->proof.recovery_bounds_ns[i];
	}
	for (uint32_t i = 0; i < share->set.chain_count; i++)
		placement->reaction_bounds_ns[share->chain_origins[i]] =
			share->proof.reaction_bounds_ns[i];
}

static void prove_share(struct placement *placement, const struct taskset *set,
			const struct crossing *crossing, struct effort *effort)
{
	uint32_t place = placement->count++;
	struct share *share = &placement->shares[place];
	bool keep[TASKSET_MAX_TASKS];

	for (uint32_t i = 0; i < set->task_count; i++)
		keep[i] = set->tasks[i].place == place;
	if (!share_cut(share, set, crossing, keep)) {
		effort_check_memory(effort, NULL);
		return;
	}
	share->proof = proof_find(&share->set, effort);
	if (effort->out_of_memory)
		return;
	take_bounds(placement, share);
	if (share->proof.verdict != VERDICT_SCHEDULABLE &&
	    placement->verdict != VERDICT_UNSCHEDULABLE)
		placement->verdict = share->proof.verdict;
}

static void bound_crossing_chain(struct placement *placement, const struct taskset *set,
				 const struct chain *chain, int64_t slack_ns)
{
	bool crosses = false, has_proof = true;

	for (uint32_t i = 0; i < chain->length; i++) {
		crosses |= set->tasks[chain->tasks[i]].place != set->tasks[chain->tasks[0]].place;
		has_proof &= is_proven(placement, &set->tasks[chain->tasks[i]]);
	}
	if (!crosses)
		return;

	int64_t bound_ns = has_proof ? crossing_bound_ns(set, chain, slack_ns) : NEVER;

	placement->reaction_bounds_ns[chain - set->chains] =
		proof_round_reaction_ns(chain, bound_ns);
	if (!chain->deadline_ns || bound_ns <= chain->deadline_ns ||
	    placement->verdict != VERDICT_SCHEDULABLE)
		return;
	placement->slow_chain = chain;
	placement->verdict = chain_least_ns(set, chain) > chain->deadline_ns ? VERDICT_UNSCHEDULABLE
									     : VERDICT_UNKNOWN;
}

static enum level find_floor(const struct placement *placement, const struct taskset *set)
{
	int unproven = -1;
	enum level floor = LEVELS;

	for_each_task(task, set)
		if (!is_proven(placement, task) && (int)task->level > unproven)
			unproven = (int)task->level;
	for_each_task(task, set)
		if ((int)task->level > unproven && task->level < floor)
			floor = task->level;
	return unproven < 0 ? LEVEL_QM : floor;
}

static struct placement prove(const struct taskset *set, struct effort *effort,
			      int64_t steps_per_cpu)
{
	struct crossing crossing = crossing_find(set);
	struct placement placement = {
		.shares = effort_allocate(effort, taskset_places(set), sizeof(struct share)),
		.response_bounds_ns = effort_allocate(effort, set->task_count, sizeof(int64_t)),
		.recovery_bounds_ns = effort_allocate(effort, set->task_count, sizeof(int64_t)),
		.misfit = NO_TASK,
	};

	while (!effort->out_of_memory && placement.count < taskset_places(set)) {
		int64_t held = effort_hold_back(effort, steps_per_cpu);

		prove_share(&placement, set, &crossing, effort);
		effort_give_back(effort, held);
	}
	if (effort->out_of_memory) {
		placement_free(&placement);
		return (struct placement){ .verdict = VERDICT_UNKNOWN,
					   .floor = LEVELS,
					   .out_of_memory = true };
	}
	for_each_chain(chain, set)
		bound_crossing_chain(&placement, set, chain,
				     crossing.slacks_ns[chain - set->chains]);
	placement.floor = find_floor(&placement, set);
	return placement;
}

struct placement placement_prove(const struct taskset *set, struct effort *effort)
{
	return prove(set, effort, NEVER);
}

struct placement placement_find(struct taskset *set, struct effort *effort)
{
	if (set->cpu_count < 2)
		return prove(set, effort, NEVER);

	struct assignment assignment = assign_cpus(set, effort, true);
	bool has_choice = false;

	for_each_task(task, set)
		has_choice |= !task->pin;

	struct placement placement = prove(set, effort,
					   assignment.verdict == VERDICT_SCHEDULABLE || !has_choice
						   ? NEVER
						   : STEPS_PER_DOUBTFUL_CPU);

	if (placement.verdict == VERDICT_SCHEDULABLE || placement.out_of_memory)
		return placement;
	placement.misfit = assignment.misfit;
	/* That this placement fails says nothing of the others. */
	if (assignment.verdict == VERDICT_UNSCHEDULABLE)
		placement.verdict = VERDICT_UNSCHEDULABLE;
	else if (has_choice && set->policy == POLICY_GUARDED && !placement.slow_chain)
		placement.verdict = VERDICT_UNKNOWN;
	return placement;
}

void placement_note_reaction_bounds(const struct placement *placement, struct taskset *set)
{
	for (uint32_t i = 0; i < set->chain_count; i++)
		set->chains[i].bound_ns = max64(placement->reaction_bounds_ns[i], 0);
}

void placement_free(struct placement *placement)
{
	for (uint32_t i = 0; i < placement->count; i++)
		share_free(&placement->shares[i]);
	free(placement->shares);
	free(placement->response_bounds_ns);
	free(placement->recovery_bounds_ns);
}
