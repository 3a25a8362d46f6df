/* tactus check: the verdict on a task set, and how much room it has. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "config/base/duration.h"
#include "executive/proof/explain.h"
#include "executive/proof/headroom.h"
#include "monitor/table.h"
#include "tools/cli/caveats.h"
#include "tools/cli/command.h"

struct findings {
	const struct taskset *set;
	struct proof proof;
	char *reason;
	struct cure cure;
	struct headroom headroom;
	json_t *assumptions, *warnings;
};

static double rate_monotonic_bound(const struct taskset *set)
{
	return set->task_count * (pow(2, 1.0 / set->task_count) - 1);
}

static json_t *known_or_null(int64_t value)
{
	return value == NEVER || value == NO_BOUND ? json_null() : json_integer(value);
}

/* Of the proven tasks. NO_BOUND where there is none, or one has no bound. */
static int64_t longest_recovery_ns(const struct findings *findings)
{
	const struct proof *proof = &findings->proof;
	int64_t longest_ns = NO_BOUND;

	for (uint32_t i = 0; i < findings->set->task_count; i++) {
		if (proof->response_bounds_ns[i] != NO_BOUND &&
		    proof->recovery_bounds_ns[i] == NO_BOUND)
			return NO_BOUND;
		longest_ns = max64(longest_ns, proof->recovery_bounds_ns[i]);
	}
	return longest_ns;
}

static json_t *describe_headroom(const struct headroom *room)
{
	bool exact = room->overhead_ns.is_limit && room->latency_ns.is_limit &&
		     room->budget_per_mille.is_limit;

	return json_pack("{sI sI sf sb}", "overhead_ns", (json_int_t)room->overhead_ns.value,
			 "latency_ns", (json_int_t)room->latency_ns.value, "budget_factor",
			 (double)room->budget_per_mille.value / PER_MILLE, "exact", exact);
}

static json_t *describe_cure(const struct taskset *set, const struct cure *cure)
{
	if (!cure->budgets_ns)
		return json_null();

	json_t *budgets = json_object(), *deadlines = json_object();
	json_t *preemptible = json_array();

	for (uint32_t i = 0; i < set->task_count; i++)
		if (cure->budgets_ns[i] != set->tasks[i].budget_ns)
			json_object_set_new(budgets, set->tasks[i].name,
					    json_integer(cure->budgets_ns[i]));
	for (uint32_t i = 0; i < set->chain_count; i++)
		if (cure->chain_deadlines_ns[i] != set->chains[i].deadline_ns)
			json_object_set_new(deadlines, set->chains[i].name,
					    known_or_null(cure->chain_deadlines_ns[i]
								  ? cure->chain_deadlines_ns[i]
								  : NO_BOUND));
	for (uint32_t i = 0; cure->or_preemptible && i < set->task_count; i++)
		if (cure->or_preemptible[i])
			json_array_append_new(preemptible, json_string(set->tasks[i].name));
	return json_pack("{so so sI so so}", "budgets_ns", budgets, "chain_deadlines_ns", deadlines,
			 "time_factor", (json_int_t)cure->time_factor, "or_preemptible",
			 preemptible, "max_ppm",
			 cure->max_ppm ? json_integer(cure->max_ppm) : json_null());
}

static void print_json(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct proof *proof = &findings->proof;
	json_t *tasks = json_array(), *chains = json_array();

	for (uint32_t i = 0; i < set->task_count; i++)
		json_array_append_new(
			tasks,
			json_pack("{ss so so}", "name", set->tasks[i].name, "response_bound_ns",
				  known_or_null(proof->response_bounds_ns[i]), "recovery_bound_ns",
				  known_or_null(proof->recovery_bounds_ns[i])));
	for (uint32_t i = 0; i < set->chain_count; i++)
		json_array_append_new(chains,
				      json_pack("{ss so}", "name", set->chains[i].name,
						"reaction_bound_ns",
						known_or_null(proof->reaction_bounds_ns[i])));

	json_t *root = must_have(json_pack(
		"{ss ss ss ss so ss? sf sf so so so sO sO so so}", "set", set->name, "policy",
		policy_names[set->policy], "verdict", verdict_names[proof->verdict], "reason",
		findings->reason, "cure", describe_cure(set, &findings->cure), "proven_from",
		level_names[proof->guarantee.floor], "utilization", taskset_utilization(set),
		"rate_monotonic_bound", rate_monotonic_bound(set), "hyperperiod_ns",
		known_or_null(taskset_hyperperiod_ns(set)), "headroom",
		proof->verdict == VERDICT_SCHEDULABLE ? describe_headroom(&findings->headroom)
						      : json_null(),
		"recovery_bound_ns", known_or_null(longest_recovery_ns(findings)), "assumptions",
		findings->assumptions, "warnings", findings->warnings, "tasks", tasks, "chains",
		chains));

	command_print_json(root);
}

static void add_bound(struct table *table, int64_t bound_ns)
{
	table_add(table, "%s", bound_ns == NO_BOUND ? "-" : duration_exact(bound_ns).s);
}

static void print_tasks(const struct findings *findings)
{
	static const char *const headings[] = { "task",		  "level",    "period",
						"budget",	  "deadline", "response bound",
						"recovery bound", NULL };
	struct table table = table_start(headings);

	for_each_task(task, findings->set) {
		ptrdiff_t index = task - findings->set->tasks;

		table_add(&table, "%s", task->name);
		table_add(&table, "%s", level_names[task->level]);
		table_add(&table, "%s%s",
			  task->period_ns ? "" : ">= ", duration_exact(task_interval_ns(task)).s);
		table_add(&table, "%s", duration_exact(task->budget_ns).s);
		table_add(&table, "%s", duration_exact(task->deadline_ns).s);
		add_bound(&table, findings->proof.response_bounds_ns[index]);
		add_bound(&table, findings->proof.recovery_bounds_ns[index]);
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
		add_bound(&table, findings->proof.reaction_bounds_ns[i]);
	}
	putchar('\n');
	table_finish(&table, stdout);
}

static const char *qualifier(struct setting setting)
{
	return setting.is_limit ? "up to" : "at least";
}

static void print_text(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct proof *proof = &findings->proof;
	const struct headroom *room = &findings->headroom;
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set),
		recovery_ns = longest_recovery_ns(findings);
	json_t *line;
	size_t i;

	printf("%s: %s under %s\n", set->name, verdict_names[proof->verdict],
	       policy_names[set->policy]);
	text_print(stdout, findings->reason);
	puts("\n");
	if (proof->verdict != VERDICT_SCHEDULABLE && proof->guarantee.floor < LEVELS)
		printf("guaranteed   from level %s up, with `tactus run --force`\n",
		       level_names[proof->guarantee.floor]);
	else if (proof->verdict != VERDICT_SCHEDULABLE)
		puts("guaranteed   at no level");
	printf("utilization  %.3f (preemptive bounds: EDF 1.000, rate-monotonic %.3f)\n",
	       taskset_utilization(set), rate_monotonic_bound(set));
	printf("hyperperiod  %s\n",
	       hyperperiod_ns == NEVER ? "over 292 years" : duration_exact(hyperperiod_ns).s);
	if (proof->verdict == VERDICT_SCHEDULABLE)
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
	print_tasks(findings);
	if (set->chain_count)
		print_chains(findings);
}

static enum status check(const struct options *options)
{
	int64_t limit_ns = options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS);
	struct taskset *set = command_read_set(options, NULL);

	if (!set)
		return STATUS_BAD_INPUT;

	struct findings findings = { .set = set, .proof = command_prove(set, limit_ns) };
	bool proven = findings.proof.verdict == VERDICT_SCHEDULABLE;

	findings.reason = must_have(explain(set, &findings.proof, &findings.cure));
	findings.assumptions = caveats_list_assumptions(set, &findings.proof);
	findings.warnings = caveats_list_warnings(set, &findings.proof);
	if (proven)
		findings.headroom = headroom_measure(set);
	if (options_value(options, &option_json))
		print_json(&findings);
	else
		print_text(&findings);
	free(findings.reason);
	cure_free(&findings.cure);
	json_decref(findings.assumptions);
	json_decref(findings.warnings);
	proof_free(&findings.proof);
	taskset_free(set);
	return proven ? STATUS_GOOD : STATUS_FAILED;
}

const struct command command_check = {
	.name = "check",
	.run = check,
	.usage = {
		.command = "tactus check",
		.operands = "FILE",
		.least = 1,
		.most = 1,
		.summary = "Proves that every deadline holds, or says why not.\nExits with 0 for schedulable, and with 1 for unschedulable or unknown.",
		.options = OPTION_LIST(&option_policy, &option_time_limit, &option_json, IMPORT_OPTIONS),
		.examples = "  tactus check brakes.json\n  tactus check brakes.json --json --time-limit 60s\n",
	},
};
