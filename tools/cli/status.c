/* tactus status: what has happened in a set, who caused it, and what to change. */
#include <jansson.h>
#include <stdlib.h>

#include "monitor/jsonl.h"
#include "monitor/line.h"
#include "monitor/table.h"
#include "tools/cli/command.h"
#include "tools/cli/overview.h"

static char *advice_on(const struct channel_reader *reader, const struct recent *recent)
{
	char *text;
	size_t size;
	FILE *out = must_have(open_memstream(&text, &size));

	overview_print_advice(out, reader, recent);
	fclose(out);
	return text;
}

static void print_table(const struct channel_reader *reader, int from, int to)
{
	const struct taskset *set = channel_set(reader);
	struct table table = table_start_tasks(set, (const char *const[]){ NULL });

	table.columns += (size_t)(to - from);
	for (int i = from; i < to; i++) {
		bool leads = *columns[i].group && columns[i].per_mille == 500;

		table_add(&table, "%s%s%s", leads ? columns[i].group : "", leads ? " " : "",
			  columns[i].heading);
	}
	for_each_task(task, set) {
		struct statistics statistics =
			channel_statistics(reader, (uint32_t)(task - set->tasks));

		if (task->retired)
			continue;
		table_add_task(&table, set, task);
		for (int i = from; i < to; i++)
			table_add(&table, "%s", overview_cell(&columns[i], task, &statistics).s);
	}
	putchar('\n');
	table_finish(&table, stdout);
}

static void print_text(const struct channel_reader *reader, const struct recent *recent)
{
	char *advice = advice_on(reader, recent);
	struct loads loads = { 0 };

	overview_sample_loads(&loads, reader);
	overview_print_heading(stdout, reader, &loads);
	print_table(reader, 0, CPU_COLUMNS);
	print_table(reader, CPU_COLUMNS, COLUMNS);
	if (channel_set(reader)->chain_count) {
		putchar('\n');
		table_print_live_chains(stdout, reader);
	}
	puts(recent ? "\nThe last violations:" : "\nNo violations.");
	for (int i = 0; recent && i < recent->count; i++)
		line_print_text(stdout, reader, &recent->records[i], line_may_colour(stdout));
	if (*advice)
		printf("\nWhat to change:\n%s", advice);
	free(advice);
}

static json_t *describe_times(const struct histogram *histogram)
{
	if (!histogram->count)
		return json_pack("{sn sn sn}", "median_ns", "p99_ns", "max_ns");
	return json_pack("{sI sI sI}", "median_ns",
			 (json_int_t)histogram_quantile_ns(histogram, 500), "p99_ns",
			 (json_int_t)histogram_quantile_ns(histogram, 990), "max_ns",
			 (json_int_t)histogram->most_ns);
}

static json_t *describe_task(const struct taskset *set, const struct task *task,
			     struct statistics statistics)
{
	json_t *outcomes = json_object(), *violations = json_object();

	for (int outcome = 0; outcome < OUTCOMES; outcome++)
		json_object_set_new(outcomes, outcome_names[outcome],
				    json_integer(statistics.tally.outcomes[outcome]));
	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++)
		if (event_has(kind, EVENT_IS_VIOLATION))
			json_object_set_new(
				violations, event_types[kind].name,
				json_integer(tally_violations(&statistics.tally, kind)));
	return json_pack("{ss so* ss sI sI sI so so so so so}", "name", task->name, "cpu",
			 set->cpu_count ? json_integer(set->cpus[task->place]) : NULL,
			 "criticality", level_names[task->level], "budget_ns",
			 (json_int_t)task->budget_ns, "deadline_ns", (json_int_t)task->deadline_ns,
			 "jobs", (json_int_t)tally_count(&statistics.tally, SUM_JOBS), "outcomes",
			 outcomes, "violations", violations, "execution",
			 describe_times(&statistics.histograms[MEASURE_CPU]), "start_delay",
			 describe_times(&statistics.histograms[MEASURE_DELAY]), "response",
			 describe_times(&statistics.histograms[MEASURE_RESPONSE]));
}

static json_t *time_or_null(int64_t ns)
{
	return ns ? json_integer(ns) : json_null();
}

static json_t *describe_chains(const struct channel_reader *reader)
{
	const struct taskset *set = channel_set(reader);
	json_t *chains = json_array();

	for (uint32_t i = 0; i < set->chain_count; i++) {
		const struct chain *chain = &set->chains[i];
		struct chain_statistics statistics = channel_chain_statistics(reader, i);

		json_array_append_new(chains,
				      json_pack("{ss so so sI sI so}", "name", chain->name,
						"deadline_ns", time_or_null(chain->deadline_ns),
						"reaction_bound_ns", time_or_null(chain->bound_ns),
						"reactions", (json_int_t)statistics.reactions.count,
						"misses", (json_int_t)statistics.misses, "reaction",
						describe_times(&statistics.reactions)));
	}
	return chains;
}

static json_t *describe_steering(struct steering_report report)
{
	if (!report.task)
		return json_null();
	return json_pack("{ss si sf sb}", "task", report.task->name, "max_ppm",
			 report.task->max_ppm, "rate_ppm", report.rate_ppm, "at_limit",
			 report.at_limit);
}

static json_t *describe_cpus(const struct channel_reader *reader, const struct loads *loads)
{
	json_t *cpus = json_array();

	for (uint32_t place = 0; place < channel_set(reader)->cpu_count; place++) {
		struct stalls stalls = channel_stalls(reader, place);

		json_array_append_new(cpus,
				      json_pack("{si sf sI sI}", "cpu", channel_cpu(reader, place),
						"load", loads->shares[place], "host_stalls",
						(json_int_t)stalls.count, "longest_host_stall_ns",
						(json_int_t)stalls.longest_ns));
	}
	return cpus;
}

static void print_json(const struct channel_reader *reader)
{
	const struct taskset *set = channel_set(reader);
	struct host_facts host = channel_host(reader);
	struct vitals vitals = channel_vitals(reader);
	json_t *tasks = json_array();
	struct loads loads = { 0 };
	double load = 0;

	overview_sample_loads(&loads, reader);
	for (uint32_t place = 0; place < taskset_places(set); place++)
		load += loads.shares[place];
	for (uint32_t i = 0; i < set->task_count; i++)
		if (!set->tasks[i].retired)
			json_array_append_new(tasks, describe_task(set, &set->tasks[i],
								   channel_statistics(reader, i)));

	json_t *root = must_have(json_pack(
		"{ss ss sI si si si sb ss ss ss ss? sf sI sI so so so}", "set", set->name, "state",
		condition_names[vitals.condition], "t_ns", (json_int_t)vitals.now_ns, "pid",
		host.pid, "cpu", host.cpu, "priority", host.priority, "memory_locked",
		host.memory_locked, "protection", host.perf_event ? "perf_event" : "timer", "sleep",
		sleep_name(channel_sleep(reader)), "policy", policy_names[host.policy],
		"proven_from", level_names[host.proven_from], "load", load, "host_stalls",
		(json_int_t)vitals.stalls, "longest_host_stall_ns",
		(json_int_t)vitals.longest_stall_ns, "tasks", tasks, "chains",
		describe_chains(reader), "sync", describe_steering(channel_steering(reader))));

	struct own_report own = channel_own_time(reader);

	json_object_set_new(root, "executive",
			    json_pack("{sf sI sI}", "load", own.load, "delays",
				      (json_int_t)own.delays.count, "longest_delay_ns",
				      (json_int_t)own.delays.longest_ns));
	if (set->cpu_count)
		json_object_set_new(root, "cpus", describe_cpus(reader, &loads));
	command_print_json(root);
}

static enum status status(const struct options *options)
{
	struct recent *recent = NULL;

	if (!command_takes_set(options->operands[0]))
		return STATUS_BAD_INPUT;

	struct follower *follower = follower_create((struct follower_setup){
		.set = options->operands[0], .take = overview_remember, .context = &recent });

	follower_poll(follower);
	for (const struct source *source = NULL; (source = follower_next(follower, source));) {
		if (options_value(options, &option_json)) {
			print_json(source->reader);
			continue;
		}
		print_text(source->reader, overview_recent(recent, source));
		if (follower_next(follower, source))
			puts("\n");
	}

	struct follower_count count = follower_count(follower);

	if (!count.found)
		command_report_no_set(options->operands[0], false);
	follower_destroy(follower);
	overview_forget(recent);
	return count.found && !count.unreadable ? STATUS_GOOD : STATUS_BAD_INPUT;
}

const struct command command_status = {
	.name = "status",
	.run = status,
	.usage = {
		.command = "tactus status",
		.operands = "[SET]",
		.most = 1,
		.summary = "Shows each task's figures, the last violations and their cure.\nIt works on a set that has ended, too.",
		.options = OPTION_LIST(&option_json),
		.examples = "  tactus status\n  tactus status brakes --json\n",
	},
};
