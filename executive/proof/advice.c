#include "executive/proof/advice.h"

#include <inttypes.h>
#include <string.h>

#include "config/base/duration.h"

#define NAMES_SHOWN CURE_MOST_PREEMPTIBLE
/* The list of cuts must fit one message. Each takes its name and about this much. */
#define LONGEST_LIST 1400
#define BYTES_PER_CUT 28

/* What goes before the item of that number, counted from 1. */
static const char *separator(uint32_t number, uint32_t total)
{
	return number == 1 ? "" : number == total ? " and " : ", ";
}

uint32_t advice_list_names(FILE *out, const struct taskset *set, const bool *marks)
{
	uint32_t total = 0, listed = 0;

	for (uint32_t i = 0; i < set->task_count; i++)
		total += marks[i];
	for (uint32_t i = 0; i < set->task_count && listed < NAMES_SHOWN; i++) {
		if (!marks[i])
			continue;
		fprintf(out, "%s%s", separator(++listed, total), set->tasks[i].name);
	}
	if (total > listed)
		fprintf(out, " and %u more", total - listed);
	return total;
}

static void list_cuts(FILE *out, const struct taskset *set, const int64_t *budgets_ns)
{
	uint32_t total = 0, listed = 0;
	size_t length = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		if (budgets_ns[i] != set->tasks[i].budget_ns) {
			total++;
			length += strlen(set->tasks[i].name) + BYTES_PER_CUT;
		}
	}
	if (length > LONGEST_LIST) {
		fprintf(out, "cut the %u budgets that `tactus check --json` lists under \"cure\"",
			total);
		return;
	}
	fputs("cut ", out);
	for (uint32_t i = 0; i < set->task_count; i++) {
		if (budgets_ns[i] == set->tasks[i].budget_ns)
			continue;
		listed++;
		fprintf(out, "%s%s's%s from %s to %s", separator(listed, total), set->tasks[i].name,
			listed == 1 ? " budget" : "", duration_exact(set->tasks[i].budget_ns).s,
			duration_exact(budgets_ns[i]).s);
	}
}

static void print_task_cure(FILE *out, const struct taskset *set, const struct cure *cure)
{
	if (!cure->budgets_ns)
		fputs("no change of its budgets or periods was found that proves it", out);
	else if (cure->time_factor > 1)
		fprintf(out, "multiply every period, time frame, deadline and offset by %" PRId64,
			cure->time_factor);
	else if (cure->percent)
		fprintf(out, "cut every budget to %" PRId64 "%% of what it is", cure->percent);
	else
		list_cuts(out, set, cure->budgets_ns);
}

static void print_preemption(FILE *out, const char *before, const struct taskset *set,
			     const struct cure *cure)
{
	fprintf(out, "%sor instead give ", before);
	advice_list_names(out, set, cure->or_preemptible);
	fputs(" \"preemptible\": true", out);
}

void advice_print_cure(FILE *out, const struct taskset *set, const struct cure *cure)
{
	bool any = !cure->budgets_ns || cure->changes_tasks;

	if (cure->max_ppm)
		fprintf(out, "lower \"max_ppm\" to %d%s", cure->max_ppm, any ? ", and " : "");
	if (any)
		print_task_cure(out, set, cure);
	any |= cure->max_ppm != 0;
	if (cure->or_preemptible && !cure->preemption_spares_chains)
		print_preemption(out, ", ", set, cure);
	for (uint32_t i = 0; cure->budgets_ns && i < set->chain_count; i++) {
		int64_t deadline_ns = cure->chain_deadlines_ns[i];

		if (deadline_ns == set->chains[i].deadline_ns)
			continue;
		fputs(any ? ", and " : "", out);
		if (deadline_ns)
			fprintf(out, "raise the deadline of chain %s to %s", set->chains[i].name,
				duration_exact(deadline_ns).s);
		else
			fprintf(out, "remove the deadline of chain %s", set->chains[i].name);
		any = true;
	}
	if (cure->or_preemptible && cure->preemption_spares_chains)
		print_preemption(out, "; ", set, cure);
}
