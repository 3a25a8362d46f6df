/* tactus sim: runs a task set on a virtual clock, and shows what happened. */
#include "executive/sim/sim.h"

#include <stdlib.h>
#include <unistd.h>

#include "config/base/duration.h"
#include "tools/cli/command.h"
#include "tools/cli/desk/replay.h"
#include "tools/cli/desk/simulation.h"
#include "tools/cli/out_file.h"
#include "tools/cli/sim/summary.h"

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
static const struct command_option option_code = {
	.name = "code",
	.help = "load the libraries, and call the real functions",
};

/* All that is needed for one simulation. */
struct request {
	struct taskset *set;
	struct sim_setup setup;
	int64_t limit_ns; /* for the proof */
	bool with_code;
	struct feed feed;
	FILE *trace;
	bool prints_summary;
};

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

static const struct chain *find_slow_chain(const struct placement *placement)
{
	for (uint32_t i = 0; i < placement->count; i++)
		if (placement->shares[i].proof.judgement.slow_chain)
			return placement->shares[i].proof.judgement.slow_chain;
	return placement->slow_chain;
}

/* It has no shares where the set needs neither a proof nor a placement. */
static struct placement prove(struct taskset *set, int64_t limit_ns)
{
	if (set->policy != POLICY_GUARDED)
		return set->cpu_count > 1 ? command_prove(set, limit_ns) : (struct placement){ 0 };

	struct placement placement = command_prove(set, limit_ns);
	const struct chain *slow_chain = find_slow_chain(&placement);

	if (slow_chain)
		say("tactus: the deadline of chain %s is not proven; `tactus check` says why",
		    slow_chain->name);
	else if (placement.verdict != VERDICT_SCHEDULABLE && placement.floor < LEVELS)
		say("tactus: the set is only proven from level %s up; `tactus check` says why",
		    level_names[placement.floor]);
	else if (placement.verdict != VERDICT_SCHEDULABLE)
		say("tactus: the set is not proven at any level, so jobs run in EDF order; `tactus "
		    "check` says why");
	placement_note_reaction_bounds(&placement, set);
	return placement;
}

/* `code` may be NULL. */
static enum status run_and_sum_up(const struct request *request, const struct placement *placement,
				  struct summary *summary, struct simulation *code)
{
	struct sim_setup setup = request->setup;
	enum status status = STATUS_GOOD;
	int64_t end_ns;

	setup.sched.set = request->set;
	setup.sched.guarantee = NO_GUARANTEE;
	setup.placement = placement->count ? placement : NULL;
	setup.sched.sink = (struct event_sink){ summary_take_event, summary };
	setup.slice = summary_take_slice;
	if (request->trace)
		out_file_begin(request->trace);
	summary_mark(summary, EVENT_BEGIN, 0);
	if (code)
		status = simulation_run(code, setup, &end_ns);
	else if ((end_ns = sim_run(&setup)) < 0)
		exit(messages_out_of_memory(&standard_error));
	summary_mark(summary, EVENT_END, max64(end_ns, 0));
	if (request->prints_summary && end_ns >= 0)
		summary_print(summary);
	return status || !summary->violations ? status : STATUS_FAILED;
}

static enum status simulate(struct request *request)
{
	struct simulation *code = NULL;
	struct summary summary;
	enum status status = request->with_code
				     ? simulation_open(&code, request->set, &request->feed,
						       summary_take_record, &summary)
				     : STATUS_GOOD;

	if (status)
		return status;

	struct placement placement = prove(request->set, request->limit_ns);

	if (request->setup.sched.horizon_ns == NEVER)
		request->setup.sched.horizon_ns = default_horizon_ns(request->set);
	script_note_idle_cues(&request->setup.script, request->set, request->setup.sched.horizon_ns,
			      &standard_error);
	summary_init(&summary, request->set, request->trace, request->setup.sched.horizon_ns);
	status = run_and_sum_up(request, &placement, &summary, code);
	summary_free(&summary);
	placement_free(&placement);
	return status;
}

/* What the tasks print must not end up in the trace. */
static FILE *take_over_stdout(void)
{
	FILE *trace = must_have(fdopen(dup(STDOUT_FILENO), "w"));

	dup2(STDERR_FILENO, STDOUT_FILENO);
	return trace;
}

static enum status simulate_with_trace(struct request *request, const struct options *options)
{
	const char *path = options_value(options, &option_trace);

	if (path && !(request->trace = out_file_open(path, options->operands[0])))
		return STATUS_BAD_INPUT;
	request->prints_summary = request->trace != stdout;
	if (request->with_code && request->trace == stdout)
		request->trace = take_over_stdout();
	if (request->set->is_recorded && !path)
		say("tactus: note: the values of --record go into a trace; add --trace OUT");
	return out_file_close(request->trace, path, simulate(request));
}

static bool options_go_together(const struct options *options)
{
	bool replays = options_value(options, &option_replay);

	for (int i = 0; i < options->given_count; i++) {
		const struct command_option *option = options->given[i].option;
		bool for_replay = option == &option_replay || option == &option_stub;

		if ((for_replay || option == &option_set || option == &option_record) &&
		    !options_value(options, &option_code))
			say("tactus: --%s needs the real code; add --code", option->name);
		else if (for_replay && !replays)
			say("tactus: --stub takes a task's outputs from a recording; add --replay "
			    "TRACE");
		else if (replays && !for_replay && option != &option_code && option != &option_for)
			say("tactus: --%s does not go with --replay, which takes everything from "
			    "the recording; leave it out",
			    option->name);
		else
			continue;
		return false;
	}
	return true;
}

static enum status sim(const struct options *options)
{
	static const char *const times[] = { "budget", "random", NULL };
	static const char *const arrivals[] = { "frame", "random", NULL };
	struct request request = {
		.setup = {
			.sched.horizon_ns = options_duration(options, &option_for, NEVER),
			.random_times = options_choice(options, &option_exec, times, 0),
			.random_arrivals = options_choice(options, &option_arrivals, arrivals, 0),
			.seed = options_number(options, &option_seed, 1),
			.restart_ns = options_duration(options, &option_restart, 0),
		},
		.limit_ns = options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS),
		.with_code = options_value(options, &option_code),
	};
	enum status status = STATUS_BAD_INPUT;

	request.setup.only_cued_arrivals =
		request.with_code && !options_value(options, &option_arrivals);
	if (options_go_together(options))
		request.set = command_read_set(options, &request.setup.script);
	/* Each line then stands before the crash, or the breakpoint, that follows it. */
	if (request.with_code)
		setvbuf(stdout, NULL, _IOLBF, 0);
	if (request.set && options_value(options, &option_replay))
		status = replay_run(request.set, options, request.setup.sched.horizon_ns);
	else if (request.set && feed_parse(&request.feed, request.set, options))
		status = simulate_with_trace(&request, options);
	feed_free(&request.feed);
	script_free(&request.setup.script);
	taskset_free(request.set);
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
		.options = OPTION_LIST(&option_policy, &option_for, &option_exec, &option_arrivals, &option_seed, &cue_options[CUE_INJECT], &cue_options[CUE_BLOCK], &cue_options[CUE_STUCK], &cue_options[CUE_CRASH], &cue_options[CUE_HOLD], &cue_options[CUE_ARRIVE], &cue_options[CUE_STALL], &cue_options[CUE_DRIFT], &option_restart, &option_code, &option_set, &option_record, &option_replay, &option_stub, &option_trace, &option_time_limit, IMPORT_OPTIONS),
		.examples = "  tactus sim brakes.json --inject radio@3=forever --for 1s\n  tactus sim brakes.json --exec random --seed 7 --for 60s --trace run.jsonl\n  tactus sim brakes.json --hold abs@0=wheels:100us+300us --arrive pedal=1ms,2ms\n  tactus sim brakes.json --code --for 10s --set pedal@2s=0.5 --record --trace run.jsonl\n  tactus sim brakes.json --code --replay run.jsonl --stub sensor\n",
	},
};
