/* tactus check: the verdict on a task set, and how much room it has. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "config/base/duration.h"
#include "config/sharing.h"
#include "executive/proof/headroom.h"
#include "monitor/table.h"
#include "tools/cli/command.h"

struct findings {
	const struct taskset *set;
	struct proof proof;
	char *reason;
	struct headroom headroom;
	json_t *assumptions, *warnings;
};

static double rate_monotonic_bound(const struct taskset *set)
{
	return set->task_count * (pow(2, 1.0 / set->task_count) - 1);
}

static json_t *list_assumptions(const struct taskset *set)
{
	json_t *list = must_have(json_array());

	if (!set->has_platform)
		json_array_append_new(list,
				      json_string("the host takes no time, as the file has no "
						  "\"platform\"; `tactus run` measures it"));
	if (set->has_platform && set->partition_count && !set->platform.handover_ns)
		json_array_append_new(
			list, json_string("the overhead also covers handing a job to its "
					  "partition, as \"platform\" has no \"handover\""));
	if (set->resource_count)
		json_array_append_new(
			list, json_string("other threads hold each resource so briefly that a "
					  "job's wait for it fits the job's budget; a job that "
					  "waits longer may be stopped as blocked"));
	for_each_task(task, set)
		if (task->on_overrun == ACTION_REPORT)
			json_array_append_new(
				list,
				json_sprintf(
					"%s keeps its budget: under \"report\" nothing stops it",
					task->name));
	return list;
}

static void add_warning(void *list, const char *line)
{
	json_array_append_new(list, json_string(line));
}

static json_t *list_warnings(const struct taskset *set)
{
	json_t *list = must_have(json_array());

	sharing_warn(set, "", &(struct messages){ .take = add_warning, .context = list });
	return list;
}

static json_t *known_or_null(int64_t value)
{
	return value == NEVER || value == NO_BOUND ? json_null() : json_integer(value);
}

static void print_json(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct proof *proof = &findings->proof;
	const struct headroom *room = &findings->headroom;
	json_t *tasks = json_array(), *headroom = json_null();

	for (uint32_t i = 0; i < set->task_count; i++)
		json_array_append_new(
			tasks, json_pack("{ss so}", "name", set->tasks[i].name, "response_bound_ns",
					 known_or_null(proof->response_bounds_ns[i])));
	if (proof->verdict == VERDICT_SCHEDULABLE)
		headroom = json_pack("{sI sI sf}", "overhead_ns", (json_int_t)room->overhead_ns,
				     "latency_ns", (json_int_t)room->latency_ns, "budget_factor",
				     (double)room->budget_per_mille / PER_MILLE);

	json_t *root = must_have(json_pack(
		"{ss ss ss ss ss? sf sf so so sO sO so}", "set", set->name, "policy",
		policy_names[set->policy], "verdict", verdict_names[proof->verdict], "reason",
		findings->reason, "proven_from", level_names[proof->guarantee.floor], "utilization",
		taskset_utilization(set), "rate_monotonic_bound", rate_monotonic_bound(set),
		"hyperperiod_ns", known_or_null(taskset_hyperperiod_ns(set)), "headroom", headroom,
		"assumptions", findings->assumptions, "warnings", findings->warnings, "tasks",
		tasks));

	command_print_json(root);
}

static void print_tasks(const struct findings *findings)
{
	static const char *const headings[] = { "task",	    "level",	      "period", "budget",
						"deadline", "response bound", NULL };
	struct table table = table_start(headings);

	for_each_task(task, findings->set) {
		int64_t bound_ns = findings->proof.response_bounds_ns[task - findings->set->tasks];

		table_add(&table, "%s", task->name);
		table_add(&table, "%s", level_names[task->level]);
		table_add(&table, "%s%s",
			  task->period_ns ? "" : ">= ", duration_exact(task_interval_ns(task)).s);
		table_add(&table, "%s", duration_exact(task->budget_ns).s);
		table_add(&table, "%s", duration_exact(task->deadline_ns).s);
		table_add(&table, "%s", bound_ns == NO_BOUND ? "-" : duration_exact(bound_ns).s);
	}
	table_finish(&table, stdout);
}

static void print_text(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct proof *proof = &findings->proof;
	const struct headroom *room = &findings->headroom;
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set);
	json_t *line;
	size_t i;

	printf("%s: %s under %s\n%s\n\n", set->name, verdict_names[proof->verdict],
	       policy_names[set->policy], shown(findings->reason).s);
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
		printf("headroom     platform overhead up to %s, or latency up to %s, or all "
		       "budgets times %.3f\n",
		       duration_exact(room->overhead_ns).s, duration_exact(room->latency_ns).s,
		       (double)room->budget_per_mille / PER_MILLE);
	json_array_foreach(findings->assumptions, i, line)
		printf("assumes      %s\n", shown(json_string_value(line)).s);
	json_array_foreach(findings->warnings, i, line)
		printf("warning      %s\n", shown(json_string_value(line)).s);
	putchar('\n');
	print_tasks(findings);
}

static enum status check(const struct options *options)
{
	int64_t limit_ns = options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS);
	struct taskset *set = command_read_set(options, NULL);

	if (!set)
		return STATUS_BAD_INPUT;

	struct findings findings = { .set = set,
				     .proof = command_prove(set, limit_ns),
				     .assumptions = list_assumptions(set),
				     .warnings = list_warnings(set) };
	bool proven = findings.proof.verdict == VERDICT_SCHEDULABLE;

	findings.reason = must_have(proof_reason(set, &findings.proof));
	if (proven)
		findings.headroom = headroom_measure(set);
	if (options_value(options, &option_json))
		print_json(&findings);
	else
		print_text(&findings);
	free(findings.reason);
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
