/* tactus sim: runs a task set on a virtual clock, and shows what happened. */
#include "executive/sim/sim.h"

#include <inttypes.h>
#include <stdlib.h>

#include "config/base/duration.h"
#include "executive/proof/timed_proof.h"
#include "monitor/jsonl.h"
#include "monitor/table.h"
#include "monitor/words.h"
#include "tools/cli/chart.h"
#include "tools/cli/command.h"
#include "tools/cli/out_file.h"

#define EVENTS_SHOWN 40
#define MOST_DEFAULT_JOBS 100000000
#define SHORTENED_JOBS 1000000

struct summary {
	const struct taskset *set;
	FILE *trace;
	struct chart chart;
	struct tally *tallies;
	struct event first[EVENTS_SHOWN];
	int64_t notable, violations;
};

static void write_trace(const struct summary *summary, const struct event *event)
{
	if (summary->trace)
		jsonl_print(summary->trace, summary->set, event, "\0");
}

static void take_event(void *context, const struct event *event)
{
	struct summary *summary = context;

	write_trace(summary, event);
	tally_add(&summary->tallies[event->task], event);
	if (event_is_routine(event))
		return;
	chart_add_event(&summary->chart, event);
	summary->violations += event_violations(event);
	if (summary->notable < EVENTS_SHOWN)
		summary->first[summary->notable] = *event;
	summary->notable++;
}

static void take_slice(void *context, uint32_t task, int64_t from_ns, int64_t to_ns)
{
	struct summary *summary = context;

	chart_add_slice(&summary->chart, task, from_ns, to_ns);
}

static void print_summary(struct summary *summary, int64_t horizon_ns)
{
	const struct taskset *set = summary->set;

	printf("%s: %s for %s, utilization %.2f\n\n", set->name, policy_names[set->policy],
	       duration_exact(horizon_ns).s, taskset_utilization(set));
	chart_print(&summary->chart, stdout);
	if (summary->violations)
		printf("\n%" PRId64 " violation%s\n", summary->violations,
		       summary->violations == 1 ? "" : "s");
	else
		puts("\nno violations");
	for (int64_t i = 0; i < min64(summary->notable, EVENTS_SHOWN); i++) {
		printf("%10s  ", duration_exact(summary->first[i].t_ns).s);
		words_print(stdout, set, &summary->first[i], "\0");
		putchar('\n');
	}
	if (summary->notable > EVENTS_SHOWN)
		printf("and %" PRId64 " more events; --trace writes them all\n",
		       summary->notable - EVENTS_SHOWN);
	putchar('\n');
	table_print_tallies(stdout, set, summary->tallies);
}

static int64_t default_horizon_ns(const struct taskset *set)
{
	int64_t horizon_ns = taskset_hyperperiod_ns(set);

	if (horizon_ns <= DURATION_MAX_NS &&
	    taskset_jobs_before(set, horizon_ns) <= MOST_DEFAULT_JOBS)
		return horizon_ns;
	horizon_ns = taskset_span_of_jobs(set, SHORTENED_JOBS, DURATION_MAX_NS);
	say("tactus: the hyperperiod is too long to simulate, so this is its first %s; --for sets "
	    "the length",
	    duration_rounded(horizon_ns).s);
	return horizon_ns;
}

static enum status simulate(struct sim_setup *setup, FILE *trace, int64_t limit_ns)
{
	const struct taskset *set = setup->sched.set;
	struct summary summary = { .set = set,
				   .trace = trace,
				   .tallies = must_calloc(set->task_count, sizeof(struct tally)) };
	struct proof proof = { .guarantee = NO_GUARANTEE };
	struct event mark = { .kind = EVENT_BEGIN, .task = NO_TASK, .job = NO_JOB };

	if (set->policy == POLICY_GUARDED)
		proof = timed_proof_find(set, limit_ns);
	if (proof.verdict != VERDICT_SCHEDULABLE && proof.guarantee.floor < LEVELS)
		say("tactus: the set is only proven from level %s up; `tactus check` says why",
		    level_names[proof.guarantee.floor]);
	else if (proof.verdict != VERDICT_SCHEDULABLE)
		say("tactus: the set is not proven at any level, so jobs run in EDF order; `tactus "
		    "check` says why");
	setup->sched.guarantee = proof.guarantee;
	setup->sched.sink = (struct event_sink){ take_event, &summary };
	setup->slice = take_slice;
	chart_init(&summary.chart, set, setup->sched.horizon_ns);

	if (trace)
		out_file_begin(trace);
	write_trace(&summary, &mark);
	mark.t_ns = sim_run(setup);
	mark.kind = EVENT_END;
	write_trace(&summary, &mark);
	if (trace != stdout)
		print_summary(&summary, setup->sched.horizon_ns);

	chart_free(&summary.chart);
	free(summary.tallies);
	proof_free(&proof);
	return summary.violations ? STATUS_FAILED : STATUS_GOOD;
}

static enum status sim(const struct options *options)
{
	static const char *const times[] = { "budget", "random", NULL }, *const arrivals[] = {
		"frame", "random", NULL
	};
	int64_t limit_ns = options_duration(options, OPT_TIME_LIMIT, DEFAULT_TIME_LIMIT_NS);
	struct sim_setup setup = {
		.sched.horizon_ns = options_duration(options, OPT_FOR, NEVER),
		.random_times = options_choice(options, OPT_EXEC, times, 0),
		.random_arrivals = options_choice(options, OPT_ARRIVALS, arrivals, 0),
		.seed = options_number(options, OPT_SEED, 1),
		.restart_ns = options_duration(options, OPT_RESTART, 0),
	};
	struct taskset *set = command_read_set(options, &setup.script);
	FILE *trace = set && options->values[OPT_TRACE]
			      ? out_file_open(options->values[OPT_TRACE], options->operands[0])
			      : NULL;
	enum status status = STATUS_BAD_INPUT;

	if (set && (trace || !options->values[OPT_TRACE])) {
		setup.sched.set = set;
		if (setup.sched.horizon_ns == NEVER)
			setup.sched.horizon_ns = default_horizon_ns(set);
		status = out_file_close(trace, options->values[OPT_TRACE],
					simulate(&setup, trace, limit_ns));
	}
	script_free(&setup.script);
	taskset_free(set);
	return status;
}

const struct command command_sim = {
	.name = "sim",
	.run = sim,
	.usage = {
		.command = "tactus sim",
		.operands = "FILE",
		.least = 1,
		.most = 1,
		.summary = "Runs the set on a virtual clock, and charts it.\nRuns for one hyperperiod by default, and exits with 1 if there were violations.",
		.options = OPTION(OPT_POLICY) | OPTION(OPT_FOR) | OPTION(OPT_EXEC) | OPTION(OPT_ARRIVALS) | OPTION(OPT_SEED) | OPTION(OPT_INJECT) | OPTION(OPT_BLOCK) | OPTION(OPT_CRASH) | OPTION(OPT_HOLD) | OPTION(OPT_ARRIVE) | OPTION(OPT_STALL) | OPTION(OPT_RESTART) | OPTION(OPT_TRACE) | OPTION(OPT_TIME_LIMIT) | IMPORT_OPTIONS,
		.examples = "  tactus sim brakes.json --inject radio@3=forever\n  tactus sim brakes.json --exec random --seed 7 --for 60s --trace run.jsonl\n  tactus sim brakes.json --hold abs@0=wheels:100us+300us --arrive pedal=1ms,2ms\n",
	},
};
