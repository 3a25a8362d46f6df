#include "executive/proof/explain.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"
#include "config/base/duration.h"
#include "executive/proof/headroom.h"

#define SHRINK_STEPS 2000000
#define NAMES_SHOWN 8
#define CUTS_TRIED 3

static bool has_allowance(const struct taskset *set)
{
	return set->platform.overhead_ns || set->platform.latency_ns || set->platform.handover_ns;
}

static struct taskset view_of(const struct taskset *set, const bool *keep)
{
	struct taskset view = taskset_view(set);

	view.task_count = 0;
	for (uint32_t i = 0; view.tasks && i < set->task_count; i++)
		if (keep[i])
			view.tasks[view.task_count++] = set->tasks[i];
	return view;
}

/* Leaves out each task without which the others are still unschedulable. */
static void shrink(const struct taskset *set, bool *guilty)
{
	struct effort effort = { .steps_left = SHRINK_STEPS };

	for (uint32_t i = set->task_count; i-- && effort_spend(&effort, set->task_count);) {
		if (!guilty[i])
			continue;
		guilty[i] = false;

		struct taskset others = view_of(set, guilty);

		guilty[i] = true;
		if (others.task_count) {
			struct judgement judgement = judge(&others, &effort, false);

			guilty[i] = judgement.verdict != VERDICT_UNSCHEDULABLE;
			judgement_free(&judgement);
		}
		free(others.tasks);
	}
}

static void list_names(FILE *out, const struct taskset *set, const bool *guilty)
{
	uint32_t total = 0, listed = 0;

	for (uint32_t i = 0; i < set->task_count; i++)
		total += guilty[i];
	for (uint32_t i = 0; i < set->task_count && listed < NAMES_SHOWN; i++) {
		if (!guilty[i])
			continue;
		listed++;
		fprintf(out, "%s%s",
			listed == 1	  ? ""
			: listed == total ? " and "
					  : ", ",
			set->tasks[i].name);
	}
	if (total > listed)
		fprintf(out, " and %u more", total - listed);
}

static double weight(const struct task *task, bool by_load)
{
	return (double)task->budget_ns / (by_load ? (double)task_interval_ns(task) : 1);
}

/* Offers only a cure with which the whole set is proven. It uses up `suspects`. */
static void prescribe(FILE *out, const struct taskset *set, bool *suspects, bool by_load)
{
	for (int tries = 0; tries < CUTS_TRIED; tries++) {
		const struct task *heaviest = NULL;

		for_each_task(task, set)
			if (suspects[task - set->tasks] &&
			    (!heaviest || weight(task, by_load) > weight(heaviest, by_load)))
				heaviest = task;
		if (!heaviest)
			break;

		uint32_t index = (uint32_t)(heaviest - set->tasks);
		int64_t least_ns = heaviest->budget_ns / 10;
		int64_t budget_ns = headroom_find(
			set, (struct dial){ KNOB_BUDGET, index, least_ns, heaviest->budget_ns });

		suspects[index] = false;
		if (budget_ns > least_ns) {
			fprintf(out, "; cut %s's budget from %s to %s", heaviest->name,
				duration_exact(heaviest->budget_ns).s, duration_exact(budget_ns).s);
			return;
		}
	}

	int64_t per_mille = headroom_find(set, (struct dial){ KNOB_BUDGETS, 0, 0, PER_MILLE });

	if (per_mille)
		fprintf(out,
			"; cut every budget to %.1f%% of what it is, or move tasks to another CPU",
			(double)per_mille / 10);
	else
		fputs("; lengthen periods, or move tasks to another CPU", out);
}

static void explain_deadline(FILE *out, const struct taskset *set, const struct task *task)
{
	int64_t room_ns =
		task->deadline_ns - task_overhead_ns(set, task) - set->platform.latency_ns;

	fprintf(out, "%s's %s%s cannot fit its own deadline of %s; ", task->name,
		duration_exact(task->budget_ns).s,
		has_allowance(set) ? " and the platform allowance" : "",
		duration_exact(task->deadline_ns).s);
	if (room_ns > 0)
		fprintf(out, "cut its budget to %s or ", duration_exact(room_ns).s);
	fputs("give it longer", out);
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
	fprintf(out, "%s%s; ", duration_exact(max64(gap_ns, 0)).s,
		has_allowance(set) ? " after the platform allowance" : "");
	if (gap_ns > 0)
		fprintf(out, "cut its budget to %s or split it", duration_exact(gap_ns).s);
	else
		fprintf(out, "cut %s's budget or give it longer", victim->name);
}

static void explain_conflict(FILE *out, const struct taskset *set,
			     const struct judgement *judgement, bool *guilty)
{
	double load = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		guilty[i] = judgement->ground != GROUND_JAM || judgement->jammed[i];
		load += (double)task_cost_ns(set, &set->tasks[i]) /
			(double)task_interval_ns(&set->tasks[i]);
	}
	if (judgement->ground == GROUND_LOAD) {
		fprintf(out, "the tasks need more than the whole CPU: their utilization is %.3f%s",
			load, set->platform.overhead_ns ? " with the platform overhead" : "");
	} else {
		shrink(set, guilty);
		list_names(out, set, guilty);
		fputs(judgement->ground == GROUND_JAM
			      ? " cannot all meet their deadlines in any order"
			      : " cannot all meet their deadlines if the sporadic ones arrive "
				"together at the worst moment",
		      out);
	}
	prescribe(out, set, guilty, judgement->ground == GROUND_LOAD);
}

static void explain_doubt(FILE *out, const struct taskset *set, enum ground ground, bool *suspects)
{
	memset(suspects, true, set->task_count);
	if (ground == GROUND_TIME)
		fputs("the search for a plan ended without an answer; raise --time-limit, or make "
		      "room",
		      out);
	else if (ground == GROUND_SIZE)
		fputs("the set fails the demand test, and its hyperperiod is too long to plan; "
		      "choose periods that divide one another, or make room",
		      out);
	else if (ground == GROUND_SPORADIC)
		fputs("the set fails the demand test, the only proof for sporadic tasks", out);
	else
		fputs("the set cannot be scheduled with every release, but a time frame longer "
		      "than its period refuses some; make that period as long as the time frame",
		      out);
	if (ground != GROUND_FRAMES)
		prescribe(out, set, suspects, false);
}

/* `marks` is room for a flag per task. */
static void print_explanation(FILE *out, const struct taskset *set,
			      const struct judgement *judgement, bool *marks)
{
	if (judgement->ground == GROUND_DEMAND)
		fputs("the demand test for non-preemptive EDF holds, for any offsets and arrivals",
		      out);
	else if (judgement->verdict == VERDICT_SCHEDULABLE)
		fprintf(out,
			"a checked plan of %" PRIu32
			" job%s per %s, found by %s, meets every deadline",
			judgement->cycle.count, judgement->cycle.count == 1 ? "" : "s",
			duration_exact(judgement->cycle.span_ns).s,
			judgement->ground == GROUND_RULE ? "the dnp rule" : "search");
	else if (judgement->ground == GROUND_DEADLINE)
		explain_deadline(out, set, &set->tasks[judgement->task]);
	else if (judgement->ground == GROUND_GAP)
		explain_gap(out, set, judgement);
	else if (judgement->verdict == VERDICT_UNSCHEDULABLE)
		explain_conflict(out, set, judgement, marks);
	else
		explain_doubt(out, set, judgement->ground, marks);
}

char *explain(const struct taskset *set, const struct judgement *judgement)
{
	bool *marks = allocate(set->task_count, sizeof(bool));
	char *text = NULL;
	size_t size;
	FILE *out = marks ? open_memstream(&text, &size) : NULL;

	if (out) {
		print_explanation(out, set, judgement, marks);
		fclose(out);
	}
	free(marks);
	return text;
}
