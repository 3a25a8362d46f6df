#include "executive/proof/proof.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "config/base/duration.h"
#include "executive/proof/chain_bound.h"
#include "executive/proof/demand.h"
#include "executive/proof/plan/plan.h"
#include "executive/proof/plan/plan_check.h"
#include "executive/proof/plan/rehearse.h"
#include "executive/proof/recovery_bound.h"
#include "executive/proof/steered.h"

/* Jobs times tasks: a decision may look at every task. */
#define REHEARSAL_STEPS 20000000
/* For each level above the lowest, once the caller's effort is used up. */
#define FALLBACK_STEPS 4000000
#define BOUND_DIGITS 3

const char *const verdict_names[] = { "schedulable", "unschedulable", "unknown" };

/* Turns the judgement of the tasks from `floor` up into a guarantee for the whole set. */
static bool adopt(const struct taskset *set, const struct taskset *part, enum level floor,
		  struct judgement *judgement, struct effort *effort, struct proof *proof)
{
	uint32_t *origin = effort_allocate(effort, set->task_count, sizeof(uint32_t)), count = 0;
	struct guarantee guarantee = { .floor = floor };
	bool good;

	if (!origin)
		return false;
	for (uint32_t i = 0; i < set->task_count; i++)
		if (set->tasks[i].level >= floor)
			origin[count++] = i;
	if (judgement->ground == GROUND_DEMAND) {
		int64_t *bounds_ns = effort_allocate(effort, count, sizeof(int64_t));
		struct taskset due = taskset_as_due(part);

		good = bounds_ns && effort_check_memory(effort, due.tasks);
		if (good)
			guarantee.slack_ns = demand_slack_ns(&due, effort, bounds_ns);
		for (uint32_t i = 0; good && i < count; i++)
			proof->response_bounds_ns[origin[i]] = bounds_ns[i];
		free(bounds_ns);
		free(due.tasks);
	} else {
		for (uint32_t i = 0; i < judgement->cycle.count; i++)
			judgement->cycle.steps[i].task = origin[judgement->cycle.steps[i].task];
		guarantee.plan = effort_check_memory(effort, plan_build(set, &judgement->cycle));
		good = guarantee.plan && plan_check(set, guarantee.plan, floor, effort);
		good = good && plan_bound_responses(set, guarantee.plan, floor, effort,
						    proof->response_bounds_ns);
		if (!good)
			plan_free(guarantee.plan);
	}
	if (good)
		proof->guarantee = guarantee;
	free(origin);
	return good;
}

/* Jobs outside the proof use the slack that the tighter bounds count on. */
static void loosen_for_guests(const struct taskset *set, struct proof *proof)
{
	bool guests = proof->guarantee.floor > LEVEL_QM;

	for_each_task(task, set)
		guests |= !task->period_ns && task->on_arrival == ACTION_ACCEPT;
	for (uint32_t i = 0; guests && !proof->guarantee.plan && i < set->task_count; i++)
		if (proof->response_bounds_ns[i] != NO_BOUND)
			proof->response_bounds_ns[i] = set->tasks[i].deadline_ns;
}

static void round_bounds(const struct taskset *set, const struct taskset *planned,
			 struct proof *proof)
{
	for (uint32_t i = 0; i < set->task_count; i++) {
		int64_t *response_ns = &proof->response_bounds_ns[i];
		int64_t *recovery_ns = &proof->recovery_bounds_ns[i];

		if (*response_ns == NO_BOUND)
			continue;
		*response_ns += steered_delay_ns(planned->steered, *response_ns);
		*recovery_ns =
			sat_add(*recovery_ns, steered_delay_ns(planned->steered, *recovery_ns));
		*response_ns =
			min64(round_up(*response_ns, BOUND_DIGITS), set->tasks[i].deadline_ns);
		*recovery_ns = *recovery_ns > DURATION_MAX_NS
				       ? NO_BOUND
				       : round_up(*recovery_ns, BOUND_DIGITS);
	}
}

int64_t proof_round_reaction_ns(const struct chain *chain, int64_t bound_ns)
{
	if (bound_ns == NEVER)
		return NO_BOUND;
	return min64(round_up(bound_ns, BOUND_DIGITS),
		     bound_ns <= chain->deadline_ns ? chain->deadline_ns : NEVER);
}

static void bound_reactions(const struct taskset *planned, struct proof *proof)
{
	for_each_chain(chain, planned) {
		int64_t bound_ns = chain_bound_ns(planned, chain);

		for (uint32_t i = 0; i < chain->length; i++)
			if (planned->tasks[chain->tasks[i]].level < proof->guarantee.floor)
				bound_ns = NEVER;
		proof->reaction_bounds_ns[chain - planned->chains] =
			proof_round_reaction_ns(chain, bound_ns);
	}
}

static void prove_upper_levels(const struct taskset *set, struct effort *effort,
			       struct proof *proof)
{
	unsigned present = 0;

	for_each_task(task, set)
		present |= 1u << task->level;
	for (present &= present - 1; present && proof->guarantee.floor == LEVELS;
	     present &= present - 1) {
		enum level floor = (enum level)__builtin_ctz(present);
		struct taskset part = taskset_from_level(set, floor);
		struct effort fallback = { .steps_left = FALLBACK_STEPS };

		if (!effort_check_memory(effort, part.tasks))
			return;

		struct judgement judgement =
			judge(&part, effort->steps_left < 0 ? &fallback : effort, true);

		effort->out_of_memory |= fallback.out_of_memory;
		if (judgement.verdict == VERDICT_SCHEDULABLE)
			adopt(set, &part, floor, &judgement, effort, proof);
		judgement_free(&judgement);
		free(part.tasks);
	}
}

static void rehearse(const struct taskset *set, struct effort *effort, struct proof *proof)
{
	int64_t offset_ns = 0;

	for_each_task(task, set)
		offset_ns = max64(offset_ns, task->offset_ns);

	int64_t end_ns =
		sat_add(sat_mul(taskset_hyperperiod_ns(set), offset_ns ? 2 : 1), offset_ns);

	proof->rehearsed_ns = taskset_span_of_jobs(
		set, REHEARSAL_STEPS / (set->task_count + 10) + set->task_count,
		min64(end_ns, DURATION_MAX_NS));
	proof->verdict = order_rehearse(set, proof->rehearsed_ns, effort, NULL, &proof->miss)
				 ? VERDICT_UNKNOWN
				 : VERDICT_UNSCHEDULABLE;
}

static void prove(const struct taskset *set, struct effort *effort, struct proof *proof)
{
	for (uint32_t i = 0; i < set->task_count; i++)
		proof->response_bounds_ns[i] = proof->recovery_bounds_ns[i] = NO_BOUND;
	for (uint32_t i = 0; i < set->chain_count; i++)
		proof->reaction_bounds_ns[i] = NO_BOUND;
	if (!set->task_count) {
		proof->judgement.ground = GROUND_DEMAND;
		proof->guarantee.floor = LEVEL_QM;
		return;
	}
	if (set->policy != POLICY_GUARDED) {
		rehearse(set, effort, proof);
		return;
	}
	proof->judgement = judge(set, effort, true);
	proof->verdict = proof->judgement.verdict;

	const struct taskset *planned = judgement_set(&proof->judgement, set);

	if (judgement_proves_tasks(&proof->judgement) &&
	    adopt(planned, planned, LEVEL_QM, &proof->judgement, effort, proof)) {
		proof->guarantee.tasks = proof->judgement.planned.tasks;
	} else {
		proof->rejected = judgement_proves_tasks(&proof->judgement);
		proof->verdict = proof->rejected ? VERDICT_UNKNOWN : proof->verdict;
		planned = steered_view_is_needed(set) ? planned : set;
		prove_upper_levels(planned, effort, proof);
		proof->guarantee.tasks = planned == set ? NULL : planned->tasks;
	}
	effort->out_of_memory |=
		!recovery_bound_all(set, &proof->guarantee, proof->recovery_bounds_ns);
	bound_reactions(planned, proof);
	loosen_for_guests(set, proof);
	round_bounds(set, planned, proof);
}

struct proof proof_find(const struct taskset *set, struct effort *effort)
{
	struct proof proof = { .guarantee = NO_GUARANTEE };

	proof.response_bounds_ns = effort_allocate(effort, set->task_count, sizeof(int64_t));
	proof.recovery_bounds_ns = effort_allocate(effort, set->task_count, sizeof(int64_t));
	if (!effort->out_of_memory)
		prove(set, effort, &proof);
	if (!effort->out_of_memory)
		return proof;
	proof_free(&proof);
	return (struct proof){ .verdict = VERDICT_UNKNOWN,
			       .guarantee = NO_GUARANTEE,
			       .out_of_memory = true };
}

void proof_free(struct proof *proof)
{
	plan_free(proof->guarantee.plan);
	judgement_free(&proof->judgement);
	free(proof->response_bounds_ns);
	free(proof->recovery_bounds_ns);
}
