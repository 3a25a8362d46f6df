#include "executive/proof/explain.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/base/allocate.h"
#include "config/base/duration.h"
#include "executive/proof/advice.h"
#include "executive/proof/chain_bound.h"

#define SHRINK_STEPS 2000000
#define GUARDED_STEPS 4000000

static bool has_allowance(const struct taskset *set)
{
	return set->platform.overhead_ns || set->platform.latency_ns || set->platform.handover_ns;
}

/* Leaves out each task without which the others are still unschedulable. */
static void shrink(const struct taskset *set, bool *guilty)
{
	struct effort effort = { .steps_left = SHRINK_STEPS };

	for (uint32_t i = set->task_count; i-- && effort_spend(&effort, set->task_count);) {
		if (!guilty[i])
			continue;
		guilty[i] = false;

		struct taskset others = taskset_subset(set, guilty);

		guilty[i] = true;
		if (others.task_count) {
			int64_t held = effort_hold_back(&effort, SHRINK_STEPS / 8);

			guilty[i] = judge_verdict(&others, &effort) != VERDICT_UNSCHEDULABLE;
			effort_give_back(&effort, held);
		}
		free(others.tasks);
	}
}

static void explain_deadline(FILE *out, const struct taskset *set, const struct task *task)
{
	fprintf(out, "%s's %s%s cannot fit its own deadline of %s", task->name,
		duration_exact(task->budget_ns).s,
		has_allowance(set) ? " and the platform allowance" : "",
		duration_exact(task->deadline_ns).s);
}

static void explain_gap(FILE *out, const struct taskset *set, const struct judgement *judgement)
{
	const struct task *task = &set->tasks[judgement->task],
			  *victim = &set->tasks[judgement->victim];
	int64_t gap_ns = judgement->length_ns - task_overhead_ns(set, task);

	fprintf(out, "%s's %s ", task->name, duration_exact(task->budget_ns).s);
	if (victim->period_ns) {
		fprintf(out, "cannot fit between two jobs of %s: the longest gap is ",
			victim->name);
	} else {
		fprintf(out,
			"would make %s miss if that arrived just after it started: the longest "
			"wait is ",
			victim->name);
		gap_ns -= 1 + set->platform.latency_ns;
	}
	fprintf(out, "%s%s", duration_exact(max64(gap_ns, 0)).s,
		has_allowance(set) ? " after the platform allowance" : "");
}

static void explain_load(FILE *out, const struct taskset *set)
{
	double load = taskset_utilization_with_overhead(set);

	fprintf(out, "the tasks need more than the whole CPU: their utilization is %.3f%s", load,
		set->platform.overhead_ns ? " with the platform overhead" : "");
}

static void explain_conflict(FILE *out, const struct taskset *set, enum ground ground, bool *guilty)
{
	shrink(set, guilty);
	fprintf(out, " cannot %s meet their deadlines %s",
		advice_list_names(out, set, guilty) == 2 ? "both" : "all",
		ground == GROUND_JAM ? "in any order"
				     : "if the sporadic ones arrive together at the worst moment");
}

static void explain_plan(FILE *out, const struct taskset *set, const struct judgement *judgement,
			 bool *marks)
{
	bool has_slots = false;

	for (uint32_t i = 0; i < set->task_count; i++)
		has_slots |= marks[i] = task_has_slots(&set->tasks[i], judgement->cycle.span_ns);
	fprintf(out,
		"a checked plan of %" PRIu32 " job%s per %s, found by %s, meets every deadline",
		judgement->cycle.count, judgement->cycle.count == 1 ? "" : "s",
		duration_exact(judgement->cycle.span_ns).s,
		judgement->ground == GROUND_RULE ? "the dnp rule" : "search");
	if (has_slots) {
		fputs("; it keeps slots for ", out);
		advice_list_names(out, set, marks);
	}
}

static void explain_no_bound(FILE *out, const struct task *task)
{
	fprintf(out, "has no bound, as %s %s", task->name,
		task->period_ns ? "skips releases: its time frame is longer than its period"
				: "is sporadic, and only a chain's first task may be");
}

static void explain_chain(FILE *out, const struct taskset *planned,
			  const struct judgement *judgement)
{
	const struct chain *chain = judgement->slow_chain;
	int64_t bound_ns = chain_bound_ns(planned, chain);

	fprintf(out, "every task meets its deadline, but chain %s ", chain->name);
	if (judgement->verdict == VERDICT_UNSCHEDULABLE)
		fprintf(out, "cannot react within %s: its periods and budgets alone can take %s",
			duration_exact(chain->deadline_ns).s,
			duration_exact(chain_least_ns(planned, chain)).s);
	else if (bound_ns == NEVER)
		explain_no_bound(out, chain_find_unsure_task(planned, chain));
	else
		fprintf(out,
			"is not proven to react within %s: the best order that was found can take "
			"%s",
			duration_exact(chain->deadline_ns).s,
			duration_exact(round_up(bound_ns, 3)).s);
}

/* Says where a preemptible task must not give way to this one for too long. Returns whether so. */
static bool explain_unyielding(FILE *out, const struct taskset *set, const struct task *task)
{
	for_each_before(index, task) {
		const struct task *first = &set->tasks[*index];

		if (first->preemptible && first->budget_ns + task->budget_ns > task->deadline_ns) {
			fprintf(out, ": %s is \"after\" %s, and so waits for all of its %s",
				task->name, first->name, duration_exact(first->budget_ns).s);
			return true;
		}
	}
	for_each_task(holder, set) {
		if (holder->preemptible && holder != task &&
		    task_longest_lock_ns(holder) + task->budget_ns > task->deadline_ns) {
			fprintf(out,
				": %s is not preempted while it holds a lock, and its lock budget "
				"of %s is too long for %s",
				holder->name, duration_exact(task_longest_lock_ns(holder)).s,
				task->name);
			return true;
		}
	}
	return false;
}

static void explain_steering(FILE *out, const struct taskset *set)
{
	const struct task *sync = taskset_sync_task(set);

	for_each_task(task, set) {
		if (task->crossing_deadline_ns) {
			fprintf(out,
				"no proof was found in which %s ends within %s, as a chain across "
				"CPUs needs",
				task->name, duration_exact(task->crossing_deadline_ns).s);
			return;
		}
	}
	if (sync)
		fprintf(out,
			"no proof was found that covers the shift of %s that \"max_ppm\" allows "
			"each job of %s",
			duration_exact(task_max_shift_ns(sync)).s, sync->name);
	else
		fputs("no proof was found that covers the shifts that \"max_ppm\" allows", out);
}

/* Narrows `suspects` to the tasks that it names, where it finds a conflict among some. */
static void explain_judgement(FILE *out, const struct taskset *set,
			      const struct judgement *judgement, bool *suspects)
{
	if (judgement->slow_chain) {
		explain_chain(out, judgement_set(judgement, set), judgement);
		return;
	}
	switch (judgement->ground) {
	case GROUND_RULE:
	case GROUND_SEARCH:
		explain_plan(out, set, judgement, suspects);
		break;
	case GROUND_DEMAND:
		fprintf(out, "the demand test for %s holds, for any offsets and arrivals",
			taskset_has_preemptible(set) ? "EDF with its preemptible tasks"
						     : "non-preemptive EDF");
		break;
	case GROUND_DEADLINE:
		explain_deadline(out, set, &set->tasks[judgement->task]);
		break;
	case GROUND_GAP:
		explain_gap(out, set, judgement);
		break;
	case GROUND_LOAD:
		explain_load(out, set);
		break;
	case GROUND_AMBUSH:
	case GROUND_JAM:
		explain_conflict(out, set, judgement->ground, suspects);
		break;
	case GROUND_TIME:
		fputs("the search for a plan reached its --time-limit without an answer", out);
		break;
	case GROUND_NO_SLOTS:
		fputs("the set fails the demand test, and no plan with slots was found for it",
		      out);
		break;
	case GROUND_NO_MIX:
		fputs("the set fails the demand test, and has no plan in which its preemptible "
		      "jobs run whole",
		      out);
		break;
	case GROUND_STEERING:
		explain_steering(out, set);
		break;
	case GROUND_FRAMES:
		fputs("the set cannot be scheduled with every release, and the proof cannot leave "
		      "out those that a time frame longer than its period refuses",
		      out);
		break;
	}
}

static void mark_suspects(const struct taskset *set, const struct judgement *judgement,
			  bool *suspects)
{
	for (uint32_t i = 0; i < set->task_count; i++)
		suspects[i] = judgement->ground != GROUND_JAM || judgement->jammed[i];
}

static void explain_guarded(FILE *out, const struct taskset *set, const struct proof *proof,
			    bool *suspects, struct cure *cure)
{
	if (proof->rejected) {
		fputs("the checker rejected the plan that was found; this is a bug in tactus, so "
		      "please report it",
		      out);
		return;
	}
	mark_suspects(set, &proof->judgement, suspects);
	explain_judgement(out, set, &proof->judgement, suspects);
	if (proof->verdict == VERDICT_SCHEDULABLE)
		return;
	for_each_task(task, set)
		if (judgement_proves_tasks(&proof->judgement) || explain_unyielding(out, set, task))
			break;
	if (!cure)
		return;
	*cure = cure_find(set, &proof->judgement, suspects);
	fputs("; ", out);
	advice_print_cure(out, set, cure);
}

static void explain_unguarded(FILE *out, const struct taskset *set, const struct proof *proof,
			      bool *suspects, struct cure *cure)
{
	const char *policy = policy_names[set->policy];
	struct judgement guarded =
		judge(set, &(struct effort){ .steps_left = GUARDED_STEPS }, false);

	if (proof->verdict == VERDICT_UNKNOWN)
		fprintf(out,
			"%s misses no deadline in %s at full budgets, but that is no proof for a "
			"run in which a job ends early",
			policy, duration_rounded(proof->rehearsed_ns).s);
	else
		fprintf(out,
			"under %s, %s #%" PRId64
			" misses its deadline at %s with every job at its budget",
			policy, set->tasks[proof->miss.task].name, proof->miss.job,
			duration_exact(proof->miss.t_ns).s);
	fputs("; use the policy guarded for a proof", out);
	if (cure && guarded.verdict != VERDICT_SCHEDULABLE) {
		mark_suspects(set, &guarded, suspects);
		*cure = cure_find(set, &guarded, suspects);
		fputs(cure->budgets_ns ? ", and " : ", but ", out);
		advice_print_cure(out, set, cure);
	}
	judgement_free(&guarded);
}

char *explain(const struct taskset *set, const struct proof *proof, struct cure *cure)
{
	bool *suspects = allocate(set->task_count, sizeof(bool));
	char *text = NULL;
	size_t size;
	FILE *out = suspects ? open_memstream(&text, &size) : NULL;

	if (cure)
		*cure = (struct cure){ 0 };
	if (out) {
		(set->policy == POLICY_GUARDED ? explain_guarded : explain_unguarded)(
			out, set, proof, suspects, cure);
		fclose(out);
	}
	free(suspects);
	return text;
}
