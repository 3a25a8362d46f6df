#include "tools/cli/overview.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "monitor/line.h"

#define MOST_ADVICE 5

static int64_t count_jobs(const struct column *column, const struct task *task,
			  const struct statistics *statistics)
{
	(void)task;
	return tally_count(&statistics->tally, (enum tally_sum)column->measure);
}

static int64_t quantile(const struct column *column, const struct task *task,
			const struct statistics *statistics)
{
	(void)task;
	return histogram_quantile_ns(&statistics->histograms[column->measure], column->per_mille);
}

static int64_t limit(const struct column *column, const struct task *task,
		     const struct statistics *statistics)
{
	(void)statistics;
	return column->measure == MEASURE_CPU ? task->budget_ns : task->deadline_ns;
}

const struct column columns[COLUMNS] = {
	{ "", "jobs", 2, count_jobs, SUM_JOBS, 0 },
	{ "", "missed", 0, count_jobs, SUM_MISSED, 0 },
	{ "", "stopped", 8, count_jobs, SUM_STOPPED, 0 },
	{ "", "faults", 1, count_jobs, SUM_FAULTS, 0 },
	{ "CPU", "median", 9, quantile, MEASURE_CPU, 500 },
	{ "CPU", "p99", 7, quantile, MEASURE_CPU, 990 },
	{ "CPU", "max", 3, quantile, MEASURE_CPU, 1000 },
	{ "", "budget", 4, limit, MEASURE_CPU, 1000 },
	{ "delay", "median", 14, quantile, MEASURE_DELAY, 500 },
	{ "delay", "p99", 12, quantile, MEASURE_DELAY, 990 },
	{ "delay", "max", 10, quantile, MEASURE_DELAY, 1000 },
	{ "response", "median", 13, quantile, MEASURE_RESPONSE, 500 },
	{ "response", "p99", 11, quantile, MEASURE_RESPONSE, 990 },
	{ "response", "max", 5, quantile, MEASURE_RESPONSE, 1000 },
	{ "", "deadline", 6, limit, MEASURE_RESPONSE, 1000 },
};

struct duration_text overview_cell(const struct column *column, const struct task *task,
				   const struct statistics *statistics)
{
	int64_t value = column->value(column, task, statistics);
	struct duration_text text = { "-" };

	if (!column->per_mille)
		snprintf(text.s, sizeof(text.s), "%" PRId64, value);
	return column->per_mille && value != NEVER ? duration_rounded(value) : text;
}

void overview_sample_loads(struct loads *loads, const struct channel_reader *reader)
{
	int64_t now_ns = channel_vitals(reader).now_ns;

	for (uint32_t place = 0; place < taskset_places(channel_set(reader)); place++) {
		int64_t cpu_ns = channel_cpu_time_ns(reader, place);
		/* Another run has taken the place of the one that was sampled. */
		bool is_new = now_ns < loads->sampled_ns || cpu_ns < loads->cpu_ns[place];

		loads->shares[place] = (double)(cpu_ns - (is_new ? 0 : loads->cpu_ns[place])) /
				       (double)max64(now_ns - (is_new ? 0 : loads->sampled_ns), 1);
		loads->cpu_ns[place] = cpu_ns;
	}
	loads->sampled_ns = now_ns;
}

static void print_own_time(FILE *out, struct own_report own)
{
	fprintf(out, "tactus itself at %.1f%% of a CPU; beyond the overhead: %" PRId64,
		100 * own.load, own.delays.count);
	fprintf(out, own.delays.count ? ", up to %s\n" : "\n",
		duration_rounded(own.delays.longest_ns).s);
}

static void print_steering(FILE *out, struct steering_report report)
{
	if (report.task)
		fprintf(out, "%s steers the periods by %+.1f ppm, %s its limit of %d\n",
			shown(report.task->name).s, report.rate_ppm,
			report.at_limit ? "at" : "within", report.task->max_ppm);
}

void overview_print_heading(FILE *out, const struct channel_reader *reader,
			    const struct loads *loads)
{
	struct host_facts host = channel_host(reader);
	struct vitals vitals = channel_vitals(reader);

	fprintf(out, "%s: %s %s %s, process %d, %s, ", channel_set(reader)->name,
		condition_names[vitals.condition],
		vitals.condition == CONDITION_RUNNING ? "for" : "after",
		duration_rounded(vitals.now_ns).s, host.pid, policy_names[host.policy]);
	fprintf(out,
		host.proven_from == LEVELS ? "not proven\n"
		: host.proven_from	   ? "proven from %s\n"
					   : "proven\n",
		level_names[host.proven_from]);
	for (uint32_t place = 0; place < taskset_places(channel_set(reader)); place++)
		fprintf(out, "CPU %d at %.1f%%%s, ", channel_cpu(reader, place),
			100 * loads->shares[place], place ? "" : " load");
	fprintf(out, host.priority ? "SCHED_FIFO %d" : "no real-time priority", host.priority);
	fprintf(out, "%s, overruns caught by %s, sleeps on a %s\n",
		host.memory_locked ? "" : ", memory not locked",
		host.perf_event ? "perf_event" : "the fallback timer",
		sleep_name(channel_sleep(reader)));
	fprintf(out, "host stalls beyond %s of overhead and %s of latency: %" PRId64,
		duration_rounded(host.platform.overhead_ns).s,
		duration_rounded(host.platform.latency_ns).s, vitals.stalls);
	fprintf(out, vitals.stalls ? ", up to %s\n" : "\n",
		duration_rounded(vitals.longest_stall_ns).s);
	print_own_time(out, channel_own_time(reader));
	print_steering(out, channel_steering(reader));
}

/* `holder` is the task whose stopped job this one has waited for, or NULL. */
static bool advise_on(FILE *out, const struct task *task, const struct tally *tally,
		      const struct task *holder)
{
	struct shown name = shown(task->name);

	if (holder && holder != task)
		fprintf(out,
			"%s is the victim of %s, which was %s with a lock held: mend that "
			"task, or add \"isolation\": \"level\"\n",
			name.s, shown(holder->name).s,
			holder->preemptible ? "preempted or stopped" : "stopped");
	else if (tally->outcomes[OUTCOME_CRASHED])
		fprintf(out, "%s crashes: `tactus tail --kind crash` names the function\n", name.s);
	else if (tally->overruns && tally->outcomes[OUTCOME_KILLED])
		fprintf(out,
			"%s had to be stopped: look for a loop or a wait in it, or raise its %s "
			"budget\n",
			name.s, duration_rounded(task->budget_ns).s);
	else if (tally->overruns)
		fprintf(out,
			"%s needed up to %s: raise its %s budget and `tactus check` the set, or "
			"use \"on_overrun\": \"kill\"\n",
			name.s, duration_rounded(tally->max_cpu_ns).s,
			duration_rounded(task->budget_ns).s);
	else if (tally->lock_overruns)
		fprintf(out,
			"%s holds a lock too long: shorten that section, or raise its budget in "
			"\"locks\"\n",
			name.s);
	else if (tally->early_arrivals || tally->refused_activations)
		fprintf(out,
			"%s arrives too often: calm its source, or shorten its \"time_frame\"\n",
			name.s);
	else
		return false;
	return true;
}

void overview_print_advice(FILE *out, const struct channel_reader *reader,
			   const struct recent *recent)
{
	const struct taskset *set = channel_set(reader);
	int64_t host_misses = 0, overload_misses = 0, misses = 0;
	int given = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		struct tally tally = channel_statistics(reader, i).tally;
		uint32_t holder = recent ? recent->holders[i] : 0;

		misses = sat_add(misses,
				 tally.outcomes[OUTCOME_LATE] + tally.outcomes[OUTCOME_DROPPED]);
		host_misses = sat_add(host_misses, tally.host_misses);
		overload_misses = sat_add(overload_misses, tally.overload_misses);
		given += given < MOST_ADVICE && !set->tasks[i].retired &&
			 advise_on(out, &set->tasks[i], &tally,
				   holder ? &set->tasks[holder - 1] : NULL);
	}
	if (overload_misses)
		fprintf(out,
			"overload caused %" PRId64
			" of the misses: `tactus check` names the conflict\n",
			overload_misses);
	if (channel_own_time(reader).delays.count && misses - host_misses > overload_misses)
		fputs("tactus itself took more than \"platform\" allows: raise its \"overhead\", "
		      "or leave the jobs more room\n",
		      out);
	if (host_misses)
		fprintf(out,
			"the host caused %" PRId64
			" of the misses: `tactus doctor` says how to tune it\n",
			host_misses);
}

const struct recent *overview_recent(const struct recent *list, const struct source *source)
{
	while (list && (list->set != source->bookmark ||
			list->run_id != channel_tell(source->reader).lineage.run_id))
		list = list->next;
	return list;
}

void overview_remember(void *list, const struct source *source, const struct record *record)
{
	struct recent **link = list;
	int64_t run_id = channel_tell(source->reader).lineage.run_id;

	if (event_types[record->event.kind].severity == SEVERITY_INFO ||
	    record->event.kind == EVENT_LOST)
		return;
	while (*link && (*link)->set != source->bookmark)
		link = &(*link)->next;
	if (!*link)
		*link = must_calloc(1, sizeof(**link));

	struct recent *recent = *link;

	if (recent->run_id != run_id)
		*recent = (struct recent){ .run_id = run_id, .next = recent->next };
	recent->set = source->bookmark;
	if (record->event.kind == EVENT_BUDGET_OVERRUN && record->event.overrun.waited)
		recent->holders[record->event.task] =
			(uint16_t)(record->event.overrun.holder_task + 1);
	if (recent->count == RECENT_EVENTS)
		memmove(recent->records, recent->records + 1,
			(size_t)--recent->count * sizeof(*record));
	recent->records[recent->count++] = *record;
}

void overview_forget(struct recent *list)
{
	for (struct recent *next; list; list = next) {
		next = list->next;
		free(list);
	}
}
