#include "tools/cli/check/as_text.h"

#include "config/base/duration.h"
#include "monitor/table.h"

static void add_bound(struct table *table, int64_t bound_ns)
{
	table_add(table, "%s", bound_ns == NO_BOUND ? "-" : duration_exact(bound_ns).s);
}

static void print_tasks(const struct findings *findings)
{
	static const char *const headings[] = { "period",	  "budget",	    "deadline",
						"response bound", "recovery bound", NULL };
	struct table table = table_start_tasks(findings->set, headings);

	for_each_task(task, findings->set) {
		ptrdiff_t index = task - findings->set->tasks;

		table_add_task(&table, findings->set, task);
		table_add(&table, "%s%s",
			  task->period_ns ? "" : ">= ", duration_exact(task_interval_ns(task)).s);
		table_add(&table, "%s", duration_exact(task->budget_ns).s);
		table_add(&table, "%s", duration_exact(task->deadline_ns).s);
		add_bound(&table, findings->placement.response_bounds_ns[index]);
		add_bound(&table, findings->placement.recovery_bounds_ns[index]);
	}
	table_finish(&table, stdout);
}

static void print_chains(const struct findings *findings)
{
	static const char *const headings[] = { "chain", "deadline", "reaction bound", NULL };
	struct table table = table_start(headings);

	for (uint32_t i = 0; i < findings->set->chain_count; i++) {
		const struct chain *chain = &findings->set->chains[i];

		table_add(&table, "%s", chain->name);
		add_bound(&table, chain->deadline_ns ? chain->deadline_ns : NO_BOUND);
		add_bound(&table, findings->placement.reaction_bounds_ns[i]);
	}
	putchar('\n');
	table_finish(&table, stdout);
}

static const char *qualifier(struct setting setting)
{
	return setting.is_limit ? "up to" : "at least";
}

static void print_cpus(const struct findings *findings)
{
	static const char *const headings[] = {
		"CPU",	   "tasks",	    "load", "verdict", "headroom: overhead",
		"latency", "budgets times", NULL
	};
	struct table table = table_start(headings);

	for (uint32_t i = 0; i < findings->set->cpu_count; i++) {
		const struct share *share = &findings->placement.shares[i];
		const struct headroom *room = &findings->rooms[i];
		bool has_room = share_has_headroom(share);

		table_add(&table, "%d", findings->set->cpus[i]);
		table_add(&table, "%u", share->set.task_count);
		table_add(&table, "%.3f", taskset_utilization(&share->set));
		table_add(&table, "%s", verdict_names[share->proof.verdict]);
		add_bound(&table, has_room ? room->overhead_ns.value : NO_BOUND);
		add_bound(&table, has_room ? room->latency_ns.value : NO_BOUND);
		table_add(&table, has_room ? "%.3f" : "-",
			  (double)room->budget_per_mille.value / PER_MILLE);
	}
	table_finish(&table, stdout);
	putchar('\n');
}

void as_text_print(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct placement *placement = &findings->placement;
	const struct headroom *room = &findings->headroom;
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set), recovery_ns = findings->recovery_ns;
	json_t *line;
	size_t i;

	printf("%s: %s under %s\n", set->name, verdict_names[placement->verdict],
	       policy_names[set->policy]);
	text_print(stdout, findings->reason);
	puts("\n");
	if (placement->verdict != VERDICT_SCHEDULABLE && placement->floor < LEVELS)
		printf("guaranteed   from level %s up, with `tactus run --force`\n",
		       level_names[placement->floor]);
	else if (placement->verdict != VERDICT_SCHEDULABLE)
		puts("guaranteed   at no level");
	if (set->cpu_count > 1)
		printf("utilization  %.3f on %u CPUs\n", taskset_utilization(set), set->cpu_count);
	else
		printf("utilization  %.3f (preemptive bounds: EDF 1.000, rate-monotonic %.3f)\n",
		       taskset_utilization(set), findings->rate_monotonic_bound);
	printf("hyperperiod  %s\n",
	       hyperperiod_ns == NEVER ? "over 292 years" : duration_exact(hyperperiod_ns).s);
	if (placement->verdict == VERDICT_SCHEDULABLE)
		printf("headroom     platform overhead %s %s, or latency %s %s, or all "
		       "budgets times %s%.3f\n",
		       qualifier(room->overhead_ns), duration_exact(room->overhead_ns.value).s,
		       qualifier(room->latency_ns), duration_exact(room->latency_ns.value).s,
		       room->budget_per_mille.is_limit ? "" : "at least ",
		       (double)room->budget_per_mille.value / PER_MILLE);
	if (recovery_ns != NO_BOUND)
		printf("recovery     every proven task is in time again within %s of the last "
		       "fault or stall\n",
		       duration_exact(recovery_ns).s);
	json_array_foreach(findings->assumptions, i, line)
		printf("assumes      %s\n", shown(json_string_value(line)).s);
	json_array_foreach(findings->warnings, i, line)
		printf("warning      %s\n", shown(json_string_value(line)).s);
	putchar('\n');
	if (set->cpu_count)
		print_cpus(findings);
	print_tasks(findings);
	if (set->chain_count)
		print_chains(findings);
}
