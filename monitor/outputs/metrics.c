/* Prometheus metrics, as a file for node_exporter's textfile collector. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/text.h"
#include "monitor/jsonl.h"
#include "monitor/outputs/output.h"

#define INTERVAL_NS (2 * NS_PER_S)

static const struct command_option option_metrics = {
	.name = "metrics",
	.value = "FILE",
	.help = "keep Prometheus metrics in this file",
};

struct sample {
	FILE *out;
	const char *metric;
	const struct channel_reader *reader;
	const struct task *task; /* NULL for a metric of the set */
	struct statistics statistics;
	const struct chain *chain; /* NULL but for a metric of a chain */
	struct chain_statistics of_chain;
	const int
		*cpu; /* in the set's `cpus`; NULL but for a metric of such a CPU, or of its task */
};

enum scope {
	OF_SET,
	OF_CPU,
	OF_TASK,
	OF_CHAIN
};

struct metric { /* NOLINT(clang-analyzer-optin.performance.Padding): in the table's order */
	const char *name, *type, *help;
	enum scope scope;
	void (*print)(const struct sample *sample, int variant);
	int variant;
};

static const char *path;
static int64_t due_ns;
static bool failing;

static void print_label_value(FILE *out, const char *text)
{
	for (size_t length; *text; text += length) {
		char one[5] = "";
		uint32_t character;

		length = text_decode(text, &character);
		length += !length;

		struct shown safe = shown(memcpy(one, text, length));

		if (*text == '\n')
			fputs("\\n", out);
		else
			fprintf(out, "%s%s", strchr("\\\"", *safe.s) ? "\\" : "",
				*text == '\\' ? "\\" : safe.s);
	}
}

/* Up to the value. `key` may be NULL. */
static void print_series(const struct sample *sample, const char *suffix, const char *key,
			 const char *value)
{
	fprintf(sample->out, "%s%s{set=\"%s\"", sample->metric, suffix,
		channel_set(sample->reader)->name);
	if (sample->task) {
		fputs(",task=\"", sample->out);
		print_label_value(sample->out, sample->task->name);
		fprintf(sample->out, "\",level=\"%s\"", level_names[sample->task->level]);
	}
	if (sample->cpu)
		fprintf(sample->out, ",cpu=\"%d\"", *sample->cpu);
	if (sample->chain) {
		fputs(",chain=\"", sample->out);
		print_label_value(sample->out, sample->chain->name);
		fputc('"', sample->out);
	}
	if (key)
		fprintf(sample->out, ",%s=\"%s\"", key, value);
	fputs("} ", sample->out);
}

static void print_count(const struct sample *sample, const char *suffix, const char *key,
			const char *value, int64_t count)
{
	print_series(sample, suffix, key, value);
	fprintf(sample->out, "%" PRId64 "\n", count);
}

static void print_seconds(const struct sample *sample, const char *suffix, const char *quantile,
			  int64_t ns)
{
	print_series(sample, suffix, quantile ? "quantile" : NULL, quantile);
	if (ns == NEVER)
		fputs("NaN\n", sample->out);
	else
		fprintf(sample->out, "%" PRId64 ".%09" PRId64 "\n", ns / NS_PER_S, ns % NS_PER_S);
}

enum {
	VITAL_UP,
	VITAL_HUNG,
	VITAL_STALLS,
	VITAL_LONGEST_STALL
};

static void print_vital(const struct sample *sample, int which)
{
	struct vitals vitals = channel_vitals(sample->reader);

	if (which == VITAL_LONGEST_STALL)
		print_seconds(sample, "", NULL, vitals.longest_stall_ns);
	else
		print_count(sample, "", NULL, NULL,
			    which == VITAL_STALLS ? vitals.stalls
			    : which == VITAL_HUNG ? vitals.condition == CONDITION_HUNG
						  : vitals.condition == CONDITION_RUNNING);
}

static void print_of_cpu(const struct sample *sample, int stalls)
{
	uint32_t place = (uint32_t)(sample->cpu - channel_set(sample->reader)->cpus);

	if (stalls)
		print_count(sample, "", NULL, NULL, channel_stalls(sample->reader, place).count);
	else
		print_seconds(sample, "", NULL, channel_cpu_time_ns(sample->reader, place));
}

static void print_jobs(const struct sample *sample, int unused)
{
	(void)unused;
	for (int outcome = 0; outcome < OUTCOMES; outcome++)
		print_count(sample, "", "outcome", outcome_names[outcome],
			    sample->statistics.tally.outcomes[outcome]);
}

static void print_violations(const struct sample *sample, int unused)
{
	(void)unused;
	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++)
		if (event_has(kind, EVENT_IS_VIOLATION))
			print_count(sample, "", "kind", event_types[kind].name,
				    tally_violations(&sample->statistics.tally, kind));
}

static void print_limit(const struct sample *sample, int deadline)
{
	print_seconds(sample, "", NULL,
		      deadline ? sample->task->deadline_ns : sample->task->budget_ns);
}

static void print_histogram(const struct sample *sample, const struct histogram *histogram)
{
	print_seconds(sample, "", "0.5", histogram_quantile_ns(histogram, 500));
	print_seconds(sample, "", "0.99", histogram_quantile_ns(histogram, 990));
	print_seconds(sample, "", "1", histogram_quantile_ns(histogram, 1000));
	print_seconds(sample, "_sum", NULL, histogram->sum_ns);
	print_count(sample, "_count", NULL, NULL, histogram->count);
}

static void print_summary(const struct sample *sample, int measure)
{
	print_histogram(sample, &sample->statistics.histograms[measure]);
}

static void print_reactions(const struct sample *sample, int unused)
{
	(void)unused;
	print_histogram(sample, &sample->of_chain.reactions);
}

static void print_chain_limit(const struct sample *sample, int deadline)
{
	int64_t limit_ns = deadline ? sample->chain->deadline_ns : sample->chain->bound_ns;

	print_seconds(sample, "", NULL, limit_ns ? limit_ns : NEVER);
}

static void print_chain_misses(const struct sample *sample, int unused)
{
	(void)unused;
	print_count(sample, "", NULL, NULL, sample->of_chain.misses);
}

static const struct metric metrics[] = {
	{ "tactus_up", "gauge", "Whether the executive runs and makes progress.", OF_SET,
	  print_vital, VITAL_UP },
	{ "tactus_hung", "gauge", "Whether it is there but makes none.", OF_SET, print_vital,
	  VITAL_HUNG },
	{ "tactus_host_stalls_total", "counter",
	  "Delays by the host beyond the platform allowance.", OF_SET, print_vital, VITAL_STALLS },
	{ "tactus_longest_host_stall_seconds", "gauge", "The longest such delay.", OF_SET,
	  print_vital, VITAL_LONGEST_STALL },
	{ "tactus_cpu_busy_seconds_total", "counter", "CPU time of the jobs on one CPU.", OF_CPU,
	  print_of_cpu, false },
	{ "tactus_cpu_host_stalls_total", "counter", "The delays by the host on one CPU.", OF_CPU,
	  print_of_cpu, true },
	{ "tactus_jobs_total", "counter", "Jobs by their outcome.", OF_TASK, print_jobs, 0 },
	{ "tactus_violations_total", "counter", "Violations by their kind.", OF_TASK,
	  print_violations, 0 },
	{ "tactus_budget_seconds", "gauge", "The execution budget.", OF_TASK, print_limit, false },
	{ "tactus_deadline_seconds", "gauge", "The relative deadline.", OF_TASK, print_limit,
	  true },
	{ "tactus_execution_seconds", "summary", "CPU time of a job.", OF_TASK, print_summary,
	  MEASURE_CPU },
	{ "tactus_start_delay_seconds", "summary", "Time from release to start.", OF_TASK,
	  print_summary, MEASURE_DELAY },
	{ "tactus_response_seconds", "summary", "Time from release to completion.", OF_TASK,
	  print_summary, MEASURE_RESPONSE },
	{ "tactus_chain_reaction_seconds", "summary", "Time from a chain's input to its output.",
	  OF_CHAIN, print_reactions, 0 },
	{ "tactus_chain_bound_seconds", "gauge", "The proven bound on that.", OF_CHAIN,
	  print_chain_limit, false },
	{ "tactus_chain_deadline_seconds", "gauge", "The chain's deadline.", OF_CHAIN,
	  print_chain_limit, true },
	{ "tactus_chain_misses_total", "counter", "Reactions beyond the deadline.", OF_CHAIN,
	  print_chain_misses, 0 },
};

static void print_metric(FILE *out, const struct metric *metric, const struct follower *follower)
{
	fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", metric->name, metric->help, metric->name,
		metric->type);
	for (const struct source *source = NULL; (source = follower_next(follower, source));) {
		const struct taskset *set = channel_set(source->reader);
		struct sample sample = { .out = out,
					 .metric = metric->name,
					 .reader = source->reader };

		if (metric->scope == OF_SET)
			metric->print(&sample, metric->variant);
		for (uint32_t i = 0; metric->scope == OF_CPU && i < set->cpu_count; i++) {
			sample.cpu = &set->cpus[i];
			metric->print(&sample, metric->variant);
		}
		for (uint32_t i = 0; metric->scope == OF_TASK && i < set->task_count; i++) {
			sample.task = &set->tasks[i];
			sample.cpu = set->cpu_count ? &set->cpus[sample.task->place] : NULL;
			sample.statistics = channel_statistics(source->reader, i);
			if (!sample.task->retired)
				metric->print(&sample, metric->variant);
		}
		for (uint32_t i = 0; metric->scope == OF_CHAIN && i < set->chain_count; i++) {
			sample.chain = &set->chains[i];
			sample.of_chain = channel_chain_statistics(source->reader, i);
			metric->print(&sample, metric->variant);
		}
	}
}

/* The file is replaced in one step, so that a scrape never sees half of it. */
static bool write_file(const struct follower *follower)
{
	char *draft = must_format("%s.draft", path);
	FILE *out = fopen(draft, "we");
	bool good = out;

	for (size_t i = 0; good && follower && i < ARRAY_SIZE(metrics); i++)
		print_metric(out, &metrics[i], follower);
	good = good && !ferror(out);
	good = out && !fclose(out) && good;

	good = good && (!follower || !rename(draft, path));
	if (!good && !failing)
		say("tactus-monitor: --metrics %s: %s; name a file in a folder that you can write",
		    path, strerror(errno));
	failing = !good;
	if (!good || !follower)
		unlink(draft);
	free(draft);
	return good;
}

static bool open_metrics(const struct options *options, struct bookmarks *bookmarks)
{
	(void)bookmarks;
	path = options_value(options, &option_metrics);
	if (path && !write_file(NULL) && access(path, F_OK))
		exit(STATUS_BAD_INPUT);
	return path;
}

static void after_poll(const struct follower *follower, bool last)
{
	if (last || monotonic_ns() >= due_ns) {
		write_file(follower);
		due_ns = monotonic_ns() + INTERVAL_NS;
	}
}

const struct output output_metrics = {
	.options = OPTION_LIST(&option_metrics),
	.open = open_metrics,
	.after_poll = after_poll,
};
