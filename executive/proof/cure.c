#include "executive/proof/cure.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/macros.h"
#include "executive/proof/chain_bound.h"
#include "executive/proof/dial.h"

#define DIGITS 3
#define SUSPECTS_TRIED 3
#define MOST_RESTORED 24
#define CHAIN_STEPS 100000000

/* Both are views of the refused set. */
struct trial {
	const struct taskset *set;
	struct taskset work, best;
	int64_t percent;
	double harm; /* of the best: the shares that its budgets have lost, added up; 0 for none */
};

static bool is_proven(const struct taskset *set)
{
	return judge_verdict(set, &(struct effort){ .steps_left = PROBE_STEPS }) ==
	       VERDICT_SCHEDULABLE;
}

static void copy_tasks(struct taskset *to, const struct taskset *from)
{
	memcpy(to->tasks, from->tasks, from->task_count * sizeof(struct task));
}

/* For a working set that is proven. */
static void keep_if_better(struct trial *trial, int64_t percent)
{
	double harm = 0;

	for (uint32_t i = 0; i < trial->set->task_count; i++)
		harm += 1 - (double)trial->work.tasks[i].budget_ns /
				    (double)trial->set->tasks[i].budget_ns;
	if (trial->harm > 0 && harm >= trial->harm)
		return;
	copy_tasks(&trial->best, &trial->work);
	trial->harm = harm;
	trial->percent = percent;
}

/* Starts over, with each budget cut to what fits its own deadline. Returns whether any was cut. */
static bool start_over(struct trial *trial)
{
	bool cut = false;

	copy_tasks(&trial->work, trial->set);
	for_each_task(task, &trial->work) {
		int64_t room_ns = task->deadline_ns - task_overhead_ns(trial->set, task) -
				  trial->set->platform.latency_ns;

		if (task->budget_ns > room_ns && room_ns > 0) {
			task->budget_ns = round_down(room_ns, DIGITS);
			cut = true;
		}
	}
	return cut;
}

/* Turns the working set's dial to the most that is proven, and returns that or else 0. */
static int64_t turn_down(struct trial *trial, struct dial dial)
{
	dial.steps = PROBE_STEPS;
	if (dial_probe(&trial->work, dial, dial.least) != VERDICT_SCHEDULABLE)
		return 0;

	int64_t value = dial_find_most(&trial->work, dial).value;

	dial_turn(&trial->work, dial, value);
	return value;
}

static double weight(const struct task *task, bool by_load)
{
	return (double)task->budget_ns / (by_load ? (double)task_interval_ns(task) : 1);
}

/* Among the tasks of one level. One that would lose over nine tenths is seldom the true cause. */
static void cut_one(struct trial *trial, enum level level, bool *suspects, bool by_load)
{
	for (int tries = 0; tries < SUSPECTS_TRIED && trial->harm == 0; tries++) {
		const struct task *heaviest = NULL;

		for_each_task(task, &trial->work)
			if (suspects[task - trial->work.tasks] && task->level == level &&
			    (!heaviest || weight(task, by_load) > weight(heaviest, by_load)))
				heaviest = task;
		if (!heaviest)
			return;

		uint32_t index = (uint32_t)(heaviest - trial->work.tasks);

		suspects[index] = false;
		if (turn_down(trial, (struct dial){ .knob = KNOB_BUDGET,
						    .task = index,
						    .least = round_up(heaviest->budget_ns / 10 + 1,
								      DIGITS),
						    .most = heaviest->budget_ns - 1,
						    .digits = DIGITS }))
			keep_if_better(trial, 0);
	}
}

/* Gives each task its budget back if the set is proven without that cut. */
static void restore_needless_cuts(struct trial *trial)
{
	for (uint32_t i = 0, tries = 0; i < trial->set->task_count && tries < MOST_RESTORED; i++) {
		int64_t *budget_ns = &trial->work.tasks[i].budget_ns, cut_ns = *budget_ns;

		if (cut_ns == trial->set->tasks[i].budget_ns)
			continue;
		tries++;
		*budget_ns = trial->set->tasks[i].budget_ns;
		if (!is_proven(&trial->work))
			*budget_ns = cut_ns;
	}
}

static void cut_the_longest(struct trial *trial)
{
	int64_t longest_ns = 0;

	start_over(trial);
	for_each_task(task, &trial->work)
		longest_ns = max64(longest_ns, task->budget_ns);
	if (!turn_down(trial, (struct dial){ .knob = KNOB_LONGEST,
					     .least = 1,
					     .most = longest_ns - 1,
					     .digits = DIGITS }))
		return;
	restore_needless_cuts(trial);
	keep_if_better(trial, 0);
}

/* Cuts every budget by one share, after those over `longest_ns` have been cut to that. */
static void cut_all(struct trial *trial, int64_t longest_ns)
{
	bool is_even = !start_over(trial) && longest_ns == NEVER;

	dial_turn(&trial->work, (struct dial){ .knob = KNOB_LONGEST }, longest_ns);

	int64_t per_mille = turn_down(
		trial, (struct dial){ .knob = KNOB_BUDGETS, .least = 1, .most = 990, .digits = 2 });

	if (!per_mille)
		return;
	if (is_even && per_mille % 10 == 0) {
		keep_if_better(trial, per_mille / 10);
		return;
	}
	/* Each cut will be listed, so it should be a readable figure. */
	for_each_task(task, &trial->work)
		task->budget_ns = round_down(task->budget_ns, DIGITS);
	if (is_proven(&trial->work)) {
		restore_needless_cuts(trial);
		keep_if_better(trial, 0);
	}
}

static void cut_budgets(struct trial *trial, const struct judgement *judgement, bool *suspects)
{
	if (start_over(trial) && is_proven(&trial->work)) {
		keep_if_better(trial, 0);
		return;
	}
	for (enum level level = LEVEL_QM; level < LEVELS; level++)
		cut_one(trial, level, suspects, judgement->ground == GROUND_LOAD);
	if (trial->harm > 0)
		return;
	cut_the_longest(trial);
	/* To cut all would do more harm than that. */
	if (trial->harm > 0 && trial->harm < 1)
		return;
	cut_all(trial, NEVER);

	int64_t gap_ns = weigh_shortest_gap_ns(trial->set);

	if (gap_ns > 0)
		cut_all(trial, gap_ns);
}

/* Unschedulable where the times would pass their limit. */
static enum verdict probe_slower(struct trial *trial, int64_t factor)
{
	copy_tasks(&trial->work, trial->set);
	for_each_task(task, &trial->work) {
		int64_t *times_ns[] = { &task->period_ns, &task->time_frame_ns, &task->deadline_ns,
					&task->offset_ns };

		for (size_t i = 0; i < ARRAY_SIZE(times_ns); i++)
			if ((*times_ns[i] = sat_mul(*times_ns[i], factor)) > TASK_TIME_MAX_NS)
				return VERDICT_UNSCHEDULABLE;
	}
	return is_proven(&trial->work) ? VERDICT_SCHEDULABLE : VERDICT_UNKNOWN;
}

/* The least factor for all of its times that proves the set, or 0. */
static int64_t find_time_factor(struct trial *trial)
{
	enum verdict verdict = VERDICT_UNKNOWN;
	int64_t low = 1, high = 1;

	while (verdict == VERDICT_UNKNOWN) {
		low = high;
		verdict = probe_slower(trial, high *= 2);
	}
	while (verdict == VERDICT_SCHEDULABLE && high - low > 1) {
		int64_t middle = low + (high - low) / 2;

		*(probe_slower(trial, middle) == VERDICT_SCHEDULABLE ? &high : &low) = middle;
	}
	return verdict == VERDICT_SCHEDULABLE ? high : 0;
}

/* Leaves the cured tasks as the best. `time_factor` stays 0 where it finds no cure. */
static void cure_tasks(struct trial *trial, const struct judgement *judgement, bool *suspects,
		       struct cure *cure)
{
	cut_budgets(trial, judgement, suspects);
	/* To take nine tenths from every budget would leave nothing worth running. */
	if (trial->harm == 0 || trial->harm > 0.9 * trial->set->task_count)
		cure->time_factor = find_time_factor(trial);
	if (cure->time_factor) {
		probe_slower(trial, cure->time_factor);
		copy_tasks(&trial->best, &trial->work);
	} else if (trial->harm > 0) {
		cure->percent = trial->percent;
		cure->time_factor = 1;
	}
	cure->changes_tasks = true;
}

/* Raises each deadline in `cured` that `planned` misses. Returns whether that will do. */
static bool relax_chains(struct taskset *cured, const struct taskset *planned, int64_t percent)
{
	for (uint32_t i = 0; i < cured->chain_count; i++) {
		struct chain *chain = &cured->chains[i];
		int64_t bound_ns = chain_bound_ns(planned, chain);

		if (!chain->deadline_ns || bound_ns <= chain->deadline_ns)
			continue;
		chain->deadline_ns = bound_ns > TASK_TIME_MAX_NS / 2
					     ? 0
					     : round_up(mul_div(bound_ns, percent, 100), DIGITS);
	}
	return judge_verdict(cured, &(struct effort){ .steps_left = CHAIN_STEPS }) ==
	       VERDICT_SCHEDULABLE;
}

/* For tasks that are proven. At worst, the chains get the bounds that need no care at all. */
static bool cure_chains(const struct taskset *set, struct task *tasks, struct cure *cure)
{
	struct chain chains[TASKSET_MAX_CHAINS];
	struct taskset cured = *set;

	cured.tasks = tasks;
	cured.chains = memcpy(chains, set->chains, set->chain_count * sizeof(*chains));

	struct judgement best = judge(&cured, &(struct effort){ .steps_left = CHAIN_STEPS }, true);
	bool good = best.verdict == VERDICT_SCHEDULABLE;

	for (int64_t percent = 100; !good && percent <= 130; percent += 10) {
		memcpy(chains, set->chains, set->chain_count * sizeof(*chains));
		good = relax_chains(&cured, percent < 130 ? judgement_set(&best, &cured) : &cured,
				    percent < 130 ? percent : 100);
	}
	for (uint32_t i = 0; i < set->chain_count; i++)
		cure->chain_deadlines_ns[i] = chains[i].deadline_ns;
	judgement_free(&best);
	return good;
}

static struct task *longest_to_run_whole(const struct taskset *set)
{
	struct task *longest = NULL;

	for_each_task(task, set)
		if (!task->preemptible && !task->max_ppm &&
		    (!longest || task->budget_ns > longest->budget_ns))
			longest = task;
	return longest;
}

/* Marks the longest tasks, as few as prove the set once they are preemptible. NULL for none. */
static bool *find_preemptible(const struct taskset *set)
{
	struct taskset view = taskset_view(set);
	bool *marks = allocate(set->task_count, sizeof(bool)), proven = false;

	for (int left = CURE_MOST_PREEMPTIBLE; view.tasks && marks && left && !proven; left--) {
		struct task *longest = longest_to_run_whole(&view);

		if (!longest)
			break;
		marks[longest - view.tasks] = longest->preemptible = true;
		proven = taskset_allows_preemption(&view) && is_proven(&view);
	}
	free(view.tasks);
	if (proven)
		return marks;
	free(marks);
	return NULL;
}

static void offer_preemption(const struct taskset *set, struct cure *cure)
{
	struct chain chains[TASKSET_MAX_CHAINS];
	struct taskset relaxed = *set;

	cure->or_preemptible = find_preemptible(set);
	cure->preemption_spares_chains = cure->or_preemptible;
	if (cure->or_preemptible || !cure->changes_tasks || !set->chain_count)
		return;
	relaxed.chains = chains;
	for (uint32_t i = 0; i < set->chain_count; i++) {
		chains[i] = set->chains[i];
		chains[i].deadline_ns = cure->chain_deadlines_ns[i];
	}
	cure->or_preemptible = find_preemptible(&relaxed);
}

static struct cure cure_as_steered(const struct taskset *set, const struct judgement *judgement,
				   bool *suspects)
{
	struct taskset tasks_only = *set;

	tasks_only.chain_count = 0;

	struct trial trial = { &tasks_only, taskset_view(&tasks_only), taskset_view(&tasks_only), 0,
			       0 };
	struct cure cure = { 0 };

	if (trial.work.tasks && trial.best.tasks && judgement_proves_tasks(judgement))
		cure.time_factor = 1;
	else if (trial.work.tasks && trial.best.tasks)
		cure_tasks(&trial, judgement, suspects, &cure);
	if (trial.best.tasks && cure.time_factor &&
	    (!set->chain_count || cure_chains(set, trial.best.tasks, &cure)))
		cure.budgets_ns = allocate(set->task_count, sizeof(int64_t));
	for (uint32_t i = 0; cure.budgets_ns && i < set->task_count; i++)
		cure.budgets_ns[i] = trial.best.tasks[i].budget_ns;
	if (cure.budgets_ns && judgement->ground != GROUND_LOAD &&
	    judgement->ground != GROUND_DEADLINE)
		offer_preemption(set, &cure);
	free(trial.work.tasks);
	free(trial.best.tasks);
	return cure;
}

/* Raises max_ppm again, as far as the cured set allows. */
static int find_most_ppm(struct taskset *cured, struct dial dial, const struct cure *cure)
{
	if (!cured->tasks || cure->time_factor > 1 || cured->chain_count || cure->or_preemptible)
		return (int)dial.least;
	for (uint32_t i = 0; i < cured->task_count; i++)
		cured->tasks[i].budget_ns = cure->budgets_ns[i];
	return (int)dial_find_most(cured, dial).value;
}

/* One whole shift must fit in the fastest task's slack, which no budget or factor may bring about.
 */
static struct cure cure_with_less_steering(const struct taskset *set, const struct task *sync,
					   bool *suspects)
{
	struct taskset view = taskset_view(set);
	struct dial dial = { .knob = KNOB_STEERING,
			     .task = (uint32_t)(sync - set->tasks),
			     .least = sync->max_ppm,
			     .most = sync->max_ppm - 1,
			     .digits = 2,
			     .steps = PROBE_STEPS };
	struct cure cure = { 0 };

	while (view.tasks && !cure.budgets_ns && dial.least > 1) {
		dial.least = max64(dial.least / 10, 1);
		dial_turn(&view, dial, dial.least);
		memset(suspects, true, set->task_count);

		struct judgement judgement =
			judge(&view, &(struct effort){ .steps_left = PROBE_STEPS }, false);

		cure = cure_as_steered(&view, &judgement, suspects);
		judgement_free(&judgement);
	}
	if (cure.budgets_ns)
		cure.max_ppm = find_most_ppm(&view, dial, &cure);
	free(view.tasks);
	return cure;
}

struct cure cure_find(const struct taskset *set, const struct judgement *judgement, bool *suspects)
{
	struct cure cure = cure_as_steered(set, judgement, suspects);
	const struct task *sync = taskset_sync_task(set);

	return cure.budgets_ns || !sync ? cure : cure_with_less_steering(set, sync, suspects);
}

void cure_free(struct cure *cure)
{
	free(cure->budgets_ns);
	free(cure->or_preemptible);
}
