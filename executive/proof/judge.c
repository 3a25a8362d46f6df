#include "executive/proof/judge.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"
#include "executive/proof/cycle.h"
#include "executive/proof/demand.h"
#include "executive/proof/rehearse.h"
#include "executive/proof/search.h"

/* A plan lives in the executive's locked memory, so a large one is the last resort. */
#define SMALL_PLAN_JOBS 65536
#define LARGE_PLAN_JOBS 1000000
#define PREFIX_JOBS 100000
#define LONGEST_PLAN_NS (NEVER / 16)

struct taskset taskset_view(const struct taskset *set)
{
	struct taskset view = *set;

	view.tasks = allocate(set->task_count, sizeof(struct task));
	if (view.tasks)
		memcpy(view.tasks, set->tasks, set->task_count * sizeof(struct task));
	return view;
}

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

static bool find_plain_conflict(const struct taskset *set, struct judgement *judgement)
{
	uint32_t longest = 0, second = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];

		judgement->task = i;
		if (task_cost_ns(set, task) + set->platform.latency_ns > task->deadline_ns)
			return conclude(judgement, GROUND_DEADLINE);
		if (task->budget_ns > set->tasks[longest].budget_ns) {
			second = longest;
			longest = i;
		} else if (second == longest || task->budget_ns > set->tasks[second].budget_ns) {
			second = i;
		}
	}
	if (demand_exceeds_cpu(set))
		return conclude(judgement, GROUND_LOAD);

	int64_t worst_ns = 0;

	for (uint32_t i = 0; set->task_count > 1 && i < set->task_count; i++) {
		uint32_t other = i == longest ? second : longest;
		int64_t gap_ns = longest_gap_ns(set, &set->tasks[i]);
		int64_t excess_ns = task_cost_ns(set, &set->tasks[other]) - gap_ns;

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

static bool keep_or_forget(const struct taskset *set, struct effort *effort, struct order *order)
{
	if (order_keep_cycle(set, effort, order))
		return true;
	free(order->steps);
	*order = (struct order){ 0 };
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
	if (!keep_or_forget(set, effort, order))
		return false;

	/* The rule itself knows nothing of the overhead that follows each job. */
	for (const struct step *step = order->steps; step < order->steps + order->count; step++) {
		const struct task *task = &set->tasks[step->task];

		if (step->start_ns + task_cost_ns(set, task) >
		    step->release_ns + task->deadline_ns) {
			order->count = 0;
			return keep_or_forget(set, effort, order);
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
		enum verdict verdict =
			order_search(set, end_ns, effort, &judgement->cycle, judgement->jammed);

		if (verdict != VERDICT_SCHEDULABLE)
			return conclude(judgement,
					verdict == VERDICT_UNKNOWN ? GROUND_TIME : GROUND_JAM);
		if (keep_or_forget(set, effort, &judgement->cycle))
			return conclude(judgement, GROUND_SEARCH);
	}
	return false;
}

/* What cannot be planned can still be refuted, by the first of its jobs. */
static void refute(const struct taskset *set, struct effort *effort, struct judgement *judgement)
{
	bool sporadic = taskset_has_sporadic(set);
	int64_t end_ns = min64(sat_mul(taskset_hyperperiod_ns(set), 3), LONGEST_PLAN_NS);

	judgement->length_ns = sporadic ? demand_find_ambush_ns(set, effort) : 0;
	if (judgement->length_ns) {
		conclude(judgement, GROUND_AMBUSH);
		return;
	}

	enum verdict verdict = order_search(set, taskset_span_of_jobs(set, PREFIX_JOBS, end_ns),
					    effort, NULL, judgement->jammed);

	if (verdict == VERDICT_UNSCHEDULABLE)
		conclude(judgement, GROUND_JAM);
	else
		conclude(judgement, sporadic			 ? GROUND_SPORADIC
				    : verdict == VERDICT_UNKNOWN ? GROUND_TIME
								 : GROUND_SIZE);
}

static void weigh(const struct taskset *set, struct effort *effort, bool for_use,
		  struct judgement *judgement)
{
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set);
	bool plannable = !taskset_has_sporadic(set) && hyperperiod_ns <= LONGEST_PLAN_NS / 4;
	bool small = plannable && taskset_jobs_before(set, hyperperiod_ns) <= SMALL_PLAN_JOBS;

	if (find_plain_conflict(set, judgement) ||
	    (for_use && small && plan_by_rule(set, hyperperiod_ns, effort, judgement)))
		return;

	bool fits = demand_fits(set, effort);
	bool decided = plannable && (!fits || (for_use && small)) &&
		       plan_by_search(set, hyperperiod_ns, effort, judgement);

	if (fits && !judgement->cycle.steps)
		conclude(judgement, GROUND_DEMAND);
	else if (!decided)
		refute(set, effort, judgement);
}

struct judgement judge(const struct taskset *set, struct effort *effort, bool for_use)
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
}
