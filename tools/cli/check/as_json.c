#include "tools/cli/check/as_json.h"

#include "tools/cli/command.h"

static json_t *known_or_null(int64_t value)
{
	return value == NEVER || value == NO_BOUND ? json_null() : json_integer(value);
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
	if (!cure->budgets_ns && !cure->cpu_count)
		return json_null();

	json_t *budgets = json_object(), *deadlines = json_object();
	json_t *preemptible = json_array();

	for (uint32_t i = 0; cure->budgets_ns && i < set->task_count; i++)
		if (cure->budgets_ns[i] != set->tasks[i].budget_ns)
			json_object_set_new(budgets, set->tasks[i].name,
					    json_integer(cure->budgets_ns[i]));
	for (uint32_t i = 0; cure->budgets_ns && i < set->chain_count; i++)
		if (cure->chain_deadlines_ns[i] != set->chains[i].deadline_ns)
			json_object_set_new(deadlines, set->chains[i].name,
					    known_or_null(cure->chain_deadlines_ns[i]
								  ? cure->chain_deadlines_ns[i]
								  : NO_BOUND));
	for (uint32_t i = 0; cure->or_preemptible && i < set->task_count; i++)
		if (cure->or_preemptible[i])
			json_array_append_new(preemptible, json_string(set->tasks[i].name));
	return json_pack("{so so sI so so so}", "budgets_ns", budgets, "chain_deadlines_ns",
			 deadlines, "time_factor", (json_int_t)max64(cure->time_factor, 1),
			 "or_preemptible", preemptible, "max_ppm",
			 cure->max_ppm ? json_integer(cure->max_ppm) : json_null(), "or_cpu_count",
			 cure->cpu_count ? json_integer(cure->cpu_count) : json_null());
}

static json_t *describe_task(const struct findings *findings, uint32_t index)
{
	const struct taskset *set = findings->set;
	const struct task *task = &set->tasks[index];

	return json_pack(
		"{ss so* so so}", "name", task->name, "cpu",
		set->cpu_count ? json_integer(set->cpus[task->place]) : NULL, "response_bound_ns",
		known_or_null(findings->placement.response_bounds_ns[index]), "recovery_bound_ns",
		known_or_null(findings->placement.recovery_bounds_ns[index]));
}

static json_t *describe_cpus(const struct findings *findings)
{
	json_t *cpus = json_array();

	for (uint32_t i = 0; i < findings->set->cpu_count; i++) {
		const struct share *share = &findings->placement.shares[i];
		json_t *names = json_array();

		for_each_task(task, &share->set)
			json_array_append_new(names, json_string(task->name));
		json_array_append_new(
			cpus,
			json_pack("{si so sf ss so}", "cpu", findings->set->cpus[i], "tasks", names,
				  "utilization", taskset_utilization(&share->set), "verdict",
				  verdict_names[share->proof.verdict], "headroom",
				  share_has_headroom(share) ? describe_headroom(&findings->rooms[i])
							    : json_null()));
	}
	return cpus;
}

void as_json_print(const struct findings *findings)
{
	const struct taskset *set = findings->set;
	const struct placement *placement = &findings->placement;
	json_t *tasks = json_array(), *chains = json_array();

	for (uint32_t i = 0; i < set->task_count; i++)
		json_array_append_new(tasks, describe_task(findings, i));
	for (uint32_t i = 0; i < set->chain_count; i++)
		json_array_append_new(chains,
				      json_pack("{ss so}", "name", set->chains[i].name,
						"reaction_bound_ns",
						known_or_null(placement->reaction_bounds_ns[i])));

	json_t *root = must_have(json_pack(
		"{ss ss ss ss so ss? sf sf so so so sO sO so so}", "set", set->name, "policy",
		policy_names[set->policy], "verdict", verdict_names[placement->verdict], "reason",
		findings->reason, "cure", describe_cure(set, &findings->cure), "proven_from",
		level_names[placement->floor], "utilization", taskset_utilization(set),
		"rate_monotonic_bound", findings->rate_monotonic_bound, "hyperperiod_ns",
		known_or_null(taskset_hyperperiod_ns(set)), "headroom",
		placement->verdict == VERDICT_SCHEDULABLE ? describe_headroom(&findings->headroom)
							  : json_null(),
		"recovery_bound_ns", known_or_null(findings->recovery_ns), "assumptions",
		findings->assumptions, "warnings", findings->warnings, "tasks", tasks, "chains",
		chains));

	if (set->cpu_count)
		json_object_set_new(root, "cpus", describe_cpus(findings));
	command_print_json(root);
}
