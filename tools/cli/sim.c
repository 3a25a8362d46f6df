/* tactus sim: runs a task set on a virtual clock, and shows what happened. */
#include "executive/sim/sim.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "monitor/jsonl.h"
#include "monitor/table.h"
#include "monitor/words.h"
#include "tools/cli/chart.h"
#include "tools/cli/command.h"
#include "tools/cli/out_file.h"

#define EVENTS_SHOWN 40
#define MOST_DEFAULT_JOBS 100000000
#define SHORTENED_JOBS 1000000

static const struct command_option option_exec = {
	.name = "exec",
	.value = "budget|random",
	.help = "each job takes its budget, or any time up to it",
};
static const struct command_option option_arrivals = {
	.name = "arrivals",
	.value = "frame|random",
	.help = "sporadic tasks arrive every time frame, or less often",
};
static const struct command_option option_seed = {
	.name = "seed",
	.value = "N",
	.help = "seed for the random times (default 1)",
};
static const struct command_option option_restart = {
	.name = "restart",
	.value = "DURATION",
	.help = "a partition takes this long to restart (default 0)",
};

struct summary {
	const struct taskset *set;
	FILE *trace;
	struct chart chart;
	struct tally *tallies;
	struct chain_meter *chains;
	struct record first[EVENTS_SHOWN];
	int64_t notable, violations;
};

static void write_trace(const struct summary *summary, const struct event *event)
{
	if (summary->trace)
		jsonl_print(summary->trace, summary->set, event, "\0", NULL);
}

static void keep_notable(struct summary *summary, const struct event *event, const char *text)
{
	summary->violations += event_violations(event);
	if (summary->notable < EVENTS_SHOWN) {
		summary->first[summary->notable].event = *event;
		memcpy(summary->first[summary->notable].text, text, strlen(text));
	}
	summary->notable++;
}

static void take_chain_miss(void *context, const struct event *miss, const char *name)
{
	struct summary *summary = context;

	if (summary->trace)
		jsonl_print(summary->trace, summary->set, miss, name, NULL);
	keep_notable(summary, miss, name);
}

static void take_event(void *context, const struct event *event)
{
	struct summary *summary = context;

	write_trace(summary, event);
	tally_add(&summary->tallies[event->task], event);
	if (!event_is_routine(event)) {
		chart_add_event(&summary->chart, event);
		keep_notable(summary, event, "");
	}
	if (summary->set->chain_count)
		chain_meter_take(summary->chains, event);
}

static void take_slice(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked)
{
	struct summary *summary = context;

	chart_add_slice(&summary->chart, task, from_ns, to_ns, blocked);
}

static void print_chains(const struct summary *summary)
{
	struct chain_statistics *all = must_calloc(summary->set->chain_count, sizeof(*all));

	for (uint32_t i = 0; i < summary->set->chain_count; i++)
		all[i] = *chain_meter_statistics(summary->chains, i);
	putchar('\n');
	table_print_chains(stdout, summary->set, all);
	free(all);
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
		printf("%10s  ", duration_exact(summary->first[i].event.t_ns).s);
		words_print(stdout, set, &summary->first[i].event, summary->first[i].text, NULL);
		putchar('\n');
	}
	if (summary->notable > EVENTS_SHOWN)
		printf("and %" PRId64 " more events; --trace writes them all\n",
		       summary->notable - EVENTS_SHOWN);
	putchar('\n');
	table_print_tallies(stdout, set, summary->tallies);
	if (set->chain_count)
		print_chains(summary);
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

static enum status simulate(struct taskset *set, struct sim_setup *setup, FILE *trace,
			    int64_t limit_ns)
{
	struct summary summary = { .set = set,
				   .trace = trace,
				   .tallies = must_calloc(set->task_count, sizeof(struct tally)) };
	struct proof proof = { .guarantee = NO_GUARANTEE };
	struct event mark = event_make(EVENT_BEGIN, 0, NO_TASK, NO_JOB);

	if (set->policy == POLICY_GUARDED)
		proof = command_prove(set, limit_ns);
	if (proof.judgement.slow_chain)
		say("tactus: the deadline of chain %s is not proven; `tactus check` says why",
		    proof.judgement.slow_chain->name);
	else if (proof.verdict != VERDICT_SCHEDULABLE && proof.guarantee.floor < LEVELS)
		say("tactus: the set is only proven from level %s up; `tactus check` says why",
		    level_names[proof.guarantee.floor]);
	else if (proof.verdict != VERDICT_SCHEDULABLE)
		say("tactus: the set is not proven at any level, so jobs run in EDF order; `tactus "
		    "check` says why");
	proof_note_reaction_bounds(&proof, set);
	summary.chains = must_have(
		chain_meter_create(set, 0, (struct chain_sink){ take_chain_miss, &summary }));
	setup->sched.guarantee = proof.guarantee;
	setup->sched.sink = (struct event_sink){ take_event, &summary };
	setup->slice = take_slice;
	chart_init(&summary.chart, set, setup->sched.horizon_ns);

	if (trace)
		out_file_begin(trace);
	write_trace(&summary, &mark);
	mark.t_ns = sim_run(setup);
	if (mark.t_ns < 0)
		exit(messages_out_of_memory(&standard_error));
	mark.kind = EVENT_END;
	write_trace(&summary, &mark);
	if (trace != stdout)
		print_summary(&summary, setup->sched.horizon_ns);

	chart_free(&summary.chart);
	free(summary.tallies);
	chain_meter_destroy(summary.chains);
	proof_free(&proof);
	return summary.violations ? STATUS_FAILED : STATUS_GOOD;
}

static enum status sim(const struct options *options)
{
	static const char *const times[] = { "budget", "random", NULL }, *const arrivals[] = {
		"frame", "random", NULL
	};
	int64_t limit_ns = options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS);
	struct sim_setup setup = {
		.sched.horizon_ns = options_duration(options, &option_for, NEVER),
		.random_times = options_choice(options, &option_exec, times, 0),
		.random_arrivals = options_choice(options, &option_arrivals, arrivals, 0),
		.seed = options_number(options, &option_seed, 1),
		.restart_ns = options_duration(options, &option_restart, 0),
	};
	struct taskset *set = command_read_set(options, &setup.script);
	const char *trace_path = options_value(options, &option_trace);
	FILE *trace = set && trace_path ? out_file_open(trace_path, options->operands[0]) : NULL;
	enum status status = STATUS_BAD_INPUT;

	if (set && (trace || !trace_path)) {
		setup.sched.set = set;
		if (setup.sched.horizon_ns == NEVER)
			setup.sched.horizon_ns = default_horizon_ns(set);
		status = out_file_close(trace, trace_path, simulate(set, &setup, trace, limit_ns));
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
		.options = OPTION_LIST(&option_policy, &option_for, &option_exec, &option_arrivals, &option_seed, &cue_options[CUE_INJECT], &cue_options[CUE_BLOCK], &cue_options[CUE_STUCK], &cue_options[CUE_CRASH], &cue_options[CUE_HOLD], &cue_options[CUE_ARRIVE], &cue_options[CUE_STALL], &cue_options[CUE_DRIFT], &option_restart, &option_trace, &option_time_limit, IMPORT_OPTIONS),
		.examples = "  tactus sim brakes.json --inject radio@3=forever\n  tactus sim brakes.json --exec random --seed 7 --for 60s --trace run.jsonl\n  tactus sim brakes.json --hold abs@0=wheels:100us+300us --arrive pedal=1ms,2ms\n",
	},
};
