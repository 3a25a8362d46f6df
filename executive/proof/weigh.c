#include "executive/proof/weigh.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"
#include "executive/proof/demand.h"
#include "executive/proof/plan/cycle.h"
#include "executive/proof/plan/rehearse.h"
#include "executive/proof/plan/search.h"
#include "executive/proof/plan/slots.h"

/* A plan lives in the executive's locked memory, so a large one is the last resort. */
#define SMALL_PLAN_JOBS 65536
#define LARGE_PLAN_JOBS 1000000
#define PREFIX_JOBS 100000
/* Most sets that slots can serve take one of the first layouts. */
#define FIRST_LAYOUTS 8
#define LATER_LAYOUTS 56
/* For a search that has something else waiting behind it. */
#define BRIEF_STEPS_PER_JOB 8
#define BRIEF_EXTRA_STEPS 100000

static bool conclude(struct judgement *judgement, enum ground ground)
{
	judgement->ground = ground;
	judgement->verdict = ground <= GROUND_DEMAND ? VERDICT_SCHEDULABLE
			     : ground <= GROUND_JAM  ? VERDICT_UNSCHEDULABLE
						     : VERDICT_UNKNOWN;
	return true;
}

/* The longest that the CPU can be kept from a task. A sporadic one may arrive at any moment. */
static int64_t longest_gap_ns(const struct taskset *set, const struct task *task)
{
	int64_t cost_ns = task_cost_ns(set, task);

	if (!task->period_ns)
		return task->deadline_ns - cost_ns + 1;
	return task->period_ns + task->deadline_ns - 2 * cost_ns - set->platform.latency_ns;
}

int64_t weigh_shortest_gap_ns(const struct taskset *set)
{
	int64_t gap_ns = NEVER;

	for_each_task(task, set)
		gap_ns = min64(gap_ns, longest_gap_ns(set, task));
	return gap_ns - set->platform.overhead_ns;
}

static bool find_plain_conflict(const struct taskset *set, struct judgement *judgement)
{
	uint32_t longest = NO_TASK, second = NO_TASK; /* among the jobs that run to completion */

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];

		judgement->task = i;
		if (task_cost_ns(set, task) + set->platform.latency_ns > task->deadline_ns)
			return conclude(judgement, GROUND_DEADLINE);
		if (task->preemptible)
			continue;
		if (longest == NO_TASK || task->budget_ns > set->tasks[longest].budget_ns) {
			second = longest;
			longest = i;
		} else if (second == NO_TASK || task->budget_ns > set->tasks[second].budget_ns) {
			second = i;
		}
	}
	if (demand_exceeds_cpu(set))
		return conclude(judgement, GROUND_LOAD);

	int64_t worst_ns = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		uint32_t other = i == longest ? second : longest;
		int64_t gap_ns = longest_gap_ns(set, &set->tasks[i]);
		int64_t excess_ns =
			other == NO_TASK ? 0 : task_cost_ns(set, &set->tasks[other]) - gap_ns;

		if (excess_ns > worst_ns) {
			worst_ns = excess_ns;
			judgement->task = other;
			judgement->victim = i;
			judgement->length_ns = gap_ns;
		}
	}
	return worst_ns && conclude(judgement, GROUND_GAP);
}

static bool windows_cross_the_end(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->offset_ns + task->deadline_ns > task->period_ns)
			return true;
	return false;
}

static bool plan_by_rule(const struct taskset *set, int64_t hyperperiod_ns, struct effort *effort,
			 struct judgement *judgement)
{
	struct taskset by_rule = *set;
	struct order *order = &judgement->cycle;
	struct event miss;

	by_rule.policy = POLICY_DNP;
	if (!order_rehearse(&by_rule, hyperperiod_ns * (windows_cross_the_end(set) ? 4 : 1), effort,
			    order, &miss))
		order->count = 0;
	if (!order_keep_cycle(set, NULL, hyperperiod_ns, effort, order))
		return false;

	/* The rule itself knows nothing of the overhead that follows each job. */
	for (const struct step *step = order->steps; step < order->steps + order->count; step++) {
		const struct task *task = &set->tasks[step->task];

		if (step->start_ns + task_cost_ns(set, task) >
		    step->release_ns + task->deadline_ns) {
			order->count = 0;
			return order_keep_cycle(set, NULL, hyperperiod_ns, effort, order);
		}
	}
	return conclude(judgement, GROUND_RULE);
}

/* Where windows cross the end of the hyperperiod, a cycle may only show in several of them. */
static bool plan_by_search(const struct taskset *set, int64_t hyperperiod_ns, struct effort *effort,
			   struct judgement *judgement)
{
	for (int64_t end_ns = hyperperiod_ns;
	     end_ns <= LONGEST_PLAN_NS && taskset_jobs_before(set, end_ns) <= LARGE_PLAN_JOBS;
	     end_ns *= 3) {
		enum verdict verdict = order_search(set, NULL, end_ns, effort, &judgement->cycle,
						    judgement->jammed);

		if (verdict != VERDICT_SCHEDULABLE)
			return conclude(judgement,
					verdict == VERDICT_UNKNOWN ? GROUND_TIME : GROUND_JAM);
		if (order_keep_cycle(set, NULL, hyperperiod_ns, effort, &judgement->cycle))
			return conclude(judgement, GROUND_SEARCH);
	}
	return false;
}

/* What cannot be planned can still be refuted, by the first of its jobs. */
static void refute(const struct taskset *set, struct effort *effort, struct judgement *judgement)
{
	int64_t end_ns = min64(sat_mul(taskset_hyperperiod_ns(set), 3), LONGEST_PLAN_NS);
	enum verdict verdict =
		order_search(set, NULL, taskset_span_of_jobs(set, PREFIX_JOBS, end_ns), effort,
			     NULL, judgement->jammed);

	conclude(judgement, verdict == VERDICT_UNSCHEDULABLE ? GROUND_JAM
			    : verdict == VERDICT_UNKNOWN     ? GROUND_TIME
							     : GROUND_NO_SLOTS);
}

/* The jobs in a hyperperiod, or NEVER where no plan can list them. */
static int64_t jobs_to_plan(const struct taskset *set)
{
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set);

	if (taskset_has_sporadic(set) || hyperperiod_ns > LONGEST_PLAN_NS / 4)
		return NEVER;
	return taskset_jobs_before(set, hyperperiod_ns);
}

/* Returns whether that decides it. A brief search leaves most of the effort. */
static bool search_exactly(const struct taskset *set, bool brief, struct effort *effort,
			   struct judgement *judgement)
{
	int64_t jobs = jobs_to_plan(set), held = 0;
	bool plannable = jobs <= LARGE_PLAN_JOBS;

	if (brief)
		held = effort_hold_back(effort,
					BRIEF_STEPS_PER_JOB * (plannable ? jobs : PREFIX_JOBS) +
						BRIEF_EXTRA_STEPS);
	if (!plannable || !plan_by_search(set, taskset_hyperperiod_ns(set), effort, judgement))
		refute(set, effort, judgement);
	effort_give_back(effort, held);
	return judgement->verdict != VERDICT_UNKNOWN;
}

static bool plan_by_slots(const struct taskset *set, struct slot_trials *trials, int count,
			  struct effort *effort, struct judgement *judgement)
{
	return slots_find_plan(set, trials, count, effort, &judgement->cycle) &&
	       conclude(judgement, GROUND_SEARCH);
}

/*
 * For a set that fails the demand test and has no small plan of its own jobs. The cheap attempts go
 * first. Their order never depends on the effort, so more effort never proves less.
 */
static void weigh_irregular(const struct taskset *set, struct effort *effort,
			    struct judgement *judgement)
{
	struct slot_trials trials = { 0 };

	if (taskset_has_sporadic(set) && demand_finds_ambush(set, effort))
		conclude(judgement, GROUND_AMBUSH);
	else if (!plan_by_slots(set, &trials, FIRST_LAYOUTS, effort, judgement) &&
		 !search_exactly(set, true, effort, judgement) &&
		 !plan_by_slots(set, &trials, LATER_LAYOUTS, effort, judgement) &&
		 judgement->ground == GROUND_TIME)
		search_exactly(set, false, effort, judgement);
	if (judgement->verdict == VERDICT_UNKNOWN && !effort_spend(effort, 0))
		conclude(judgement, GROUND_TIME);
}

static bool passes_demand_test(const struct taskset *set, struct effort *effort)
{
	struct taskset due = taskset_as_due(set);
	bool fits = effort_check_memory(effort, due.tasks) && demand_fits(&due, effort);

	free(due.tasks);
	return fits;
}

/* By a plan, in which every job runs to completion. */
static void weigh_plans(const struct taskset *set, struct effort *effort,
			struct judgement *judgement)
{
	if (jobs_to_plan(set) <= SMALL_PLAN_JOBS)
		search_exactly(set, false, effort, judgement);
	else
		weigh_irregular(set, effort, judgement);
}

/* That no plan exists refutes nothing here, unless the other tasks have none by themselves. */
static void weigh_with_preemption(const struct taskset *set, struct effort *effort,
				  struct judgement *judgement)
{
	bool whole[TASKSET_MAX_TASKS];

	if (passes_demand_test(set, effort)) {
		conclude(judgement, GROUND_DEMAND);
		return;
	}
	weigh_plans(set, effort, judgement);
	if (judgement->verdict == VERDICT_SCHEDULABLE || judgement->ground == GROUND_AMBUSH)
		return;
	for (uint32_t i = 0; i < set->task_count; i++) {
		whole[i] = !set->tasks[i].preemptible;
		judgement->jammed[i] = false;
	}

	struct taskset others = taskset_subset(set, whole);

	if (effort_check_memory(effort, others.tasks) && others.task_count)
		refute(&others, effort, judgement);

	bool jams = (others.task_count && judgement->ground == GROUND_JAM) ||
		    demand_overloads_start(set, effort);

	memset(judgement->jammed, true, set->task_count);
	conclude(judgement, jams ? GROUND_JAM : GROUND_NO_MIX);
	free(others.tasks);
}

static void weigh(const struct taskset *set, struct effort *effort, bool for_use,
		  struct judgement *judgement)
{
	bool small = jobs_to_plan(set) <= SMALL_PLAN_JOBS;

	if (find_plain_conflict(set, judgement))
		return;
	if (effort->skips_plans) {
		conclude(judgement, passes_demand_test(set, effort) ? GROUND_DEMAND : GROUND_TIME);
		return;
	}
	if (taskset_has_preemptible(set)) {
		weigh_with_preemption(set, effort, judgement);
		return;
	}
	if (for_use && small && plan_by_rule(set, taskset_hyperperiod_ns(set), effort, judgement))
		return;
	if (!passes_demand_test(set, effort)) {
		weigh_plans(set, effort, judgement);
		return;
	}
	if (for_use && small)
		search_exactly(set, true, effort, judgement);
	if (!judgement->cycle.steps)
		conclude(judgement, GROUND_DEMAND);
}

struct judgement weigh_tasks(const struct taskset *set, struct effort *effort, bool for_use)
{
	struct judgement judgement = { .jammed = effort_allocate(effort, set->task_count,
								 sizeof(bool)) };
	struct taskset steady = taskset_view(set);
	bool refuses_frames = false;

	if (!judgement.jammed || !effort_check_memory(effort, steady.tasks)) {
		free(steady.tasks);
		conclude(&judgement, GROUND_TIME);
		return judgement;
	}
	/* Once every task has begun, only its phase is left of its offset. */
	for_each_task(task, &steady) {
		task->offset_ns = task->period_ns ? task->offset_ns % task->period_ns : 0;
		refuses_frames |= task->period_ns && task->time_frame_ns > task->period_ns &&
				  task->on_arrival != ACTION_ACCEPT;
	}
	weigh(&steady, effort, for_use, &judgement);
	if (refuses_frames && judgement.ground > GROUND_DEADLINE &&
	    judgement.verdict == VERDICT_UNSCHEDULABLE)
		conclude(&judgement, GROUND_FRAMES);
	free(steady.tasks);
	return judgement;
}

void judgement_free(struct judgement *judgement)
{
	free(judgement->jammed);
	free(judgement->cycle.steps);
	free(judgement->planned.tasks);
}
