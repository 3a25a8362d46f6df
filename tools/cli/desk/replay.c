#include "tools/cli/desk/replay.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "config/base/duration.h"
#include "monitor/place.h"
#include "monitor/trace_reader.h"
#include "tools/cli/desk/outputs.h"
#include "tools/cli/desk/recording.h"
#include "tools/cli/desk/state.h"

const struct command_option option_replay = {
	.name = "replay",
	.value = "TRACE",
	.help = "with --code: run the jobs of a recording, and compare their outputs",
};
const struct command_option option_stub = {
	.name = "stub",
	.value = "TASK",
	.help = "with --replay: take this task's outputs from the recording",
};

struct replayed_task {
	int64_t records;    /* of its jobs so far */
	int64_t sliced_job; /* the latest that had a slice */
	int64_t run_job;    /* the latest that has run */
	int64_t struck_job; /* the latest whose crash has no place in the code, as one of --crash */
	bool needs_reset;
};

/* An `init` or `fini` runs some records before or after its values come. */
struct replayed_port {
	struct output of_job, of_init_or_fini, replayed;
	bool is_unsure; /* `replayed` may depend on what was not recorded */
};

/* The values and answers of a job come just before its record, among those of its CPU. */
struct replayed_cpu {
	struct event open_job;
	struct answers told;
};

struct replay {
	const char *path;
	struct taskset *set;
	struct desk *desk;
	bool *stubs;
	struct replayed_task *tasks;
	struct replayed_port ports[TASKSET_MAX_PORTS];
	struct replayed_cpu *cpus;
	int64_t horizon_ns, end_ns, now_ns, jobs, values, lost, lost_ns;
	struct event first_doubt; /* a job that could not be replayed exactly */
	bool has_begun, is_publishing_recorded, enough;
	enum status status;
};

static struct replayed_cpu *cpu_of(const struct replay *replay, const struct event *event)
{
	return &replay->cpus[replay->set->tasks[event->task].place];
}

static void give_up(struct replay *replay, enum status status)
{
	replay->status = status;
	replay->enough = true;
}

static void report_gap(struct replay *replay)
{
	say("%s: the recording has a gap: %" PRId64 " records were lost, the first at %s; record "
	    "fewer values, or write the trace to a faster disk",
	    replay->path, replay->lost, duration_rounded(replay->lost_ns).s);
	give_up(replay, STATUS_BAD_INPUT);
}

static void report_damage(struct replay *replay, const char *what, const struct event *job)
{
	if (replay->lost) {
		report_gap(replay);
		return;
	}
	say("%s: the recording %s %s #%" PRId64
	    ", at %s; a replay needs a run's whole trace, as it was written",
	    replay->path, what, replay->set->tasks[job->task].name, job->job,
	    duration_rounded(job->t_ns).s);
	give_up(replay, STATUS_BAD_INPUT);
}

static void report_doubt(const struct replay *replay)
{
	const struct event *doubt = &replay->first_doubt;

	for (uint32_t i = 0; i < replay->set->task_count; i++)
		if (replay->stubs[i] && replay->set->tasks[i].init)
			say("note: %s is a stub, so its init, %s, has not run for it",
			    replay->set->tasks[i].name, replay->set->tasks[i].init);
	if (doubt->kind == EVENT_JOB)
		say("note: %s #%" PRId64 " was stopped halfway in the run, and a replay cannot "
		    "stop it at the same place",
		    replay->set->tasks[doubt->task].name, doubt->job);
	else if (doubt->kind == EVENT_ANSWERS)
		say("note: %s #%" PRId64 " made more calls of tactus.h than a recording keeps",
		    replay->set->tasks[doubt->task].name, doubt->job);
}

/* It frees `words`. What follows a gap may differ just because of that. */
static void report_difference(struct replay *replay, uint32_t task, int64_t job, char *words)
{
	if (replay->lost) {
		report_gap(replay);
	} else {
		char *which = job == NO_JOB ? must_format("its init or fini")
					    : must_format("job %" PRId64, job);
		char *line = must_format("the first difference is at %s, in task %s, %s, %s",
					 duration_exact(replay->now_ns).s,
					 replay->set->tasks[task].name, which, words);

		text_print(stdout, line);
		putchar('\n');
		fflush(stdout);
		free(which);
		free(line);
		report_doubt(replay);
		give_up(replay, STATUS_FAILED);
	}
	free(words);
}

static void compare(struct replay *replay, uint32_t index, int64_t job, const void *replayed,
		    const void *recorded)
{
	const struct port *port = &replay->set->ports[index];
	char *words = replay->enough ? NULL : outputs_compare(port, replayed, recorded);

	replay->values += recorded != NULL;
	if (words)
		report_difference(replay, (uint32_t)port->writer, job, words);
}

static void match_init_or_fini(struct replay *replay, uint32_t index, bool is_last)
{
	struct replayed_port *port = &replay->ports[index];
	struct output *replayed = &port->replayed, *recorded = &port->of_init_or_fini;

	if (!is_last && !(replayed->is_there && recorded->is_there))
		return;
	if (!port->is_unsure)
		compare(replay, index, NO_JOB, replayed->is_there ? replayed->value : NULL,
			recorded->is_there ? recorded->value : NULL);
	replayed->is_there = recorded->is_there = false;
}

/* What the code's inits and finis publish. Its log is the recording's again, and is left out. */
static void take_from_desk(void *context, const struct record *record)
{
	struct replay *replay = context;

	if (record->event.kind != EVENT_PORT || replay->is_publishing_recorded)
		return;

	uint32_t index = record->event.data.port;

	output_keep(&replay->ports[index].replayed, &replay->set->ports[index], record->data);
	replay->ports[index].is_unsure = replay->desk->has_asked;
	match_init_or_fini(replay, index, false);
}

static void publish_recorded(struct replay *replay, uint32_t port, const void *value,
			     int64_t time_ns)
{
	replay->is_publishing_recorded = true;
	port_table_publish(&replay->desk->runtime.ports.ports[port], value, NO_JOB, time_ns);
	replay->is_publishing_recorded = false;
}

static void check_step(struct replay *replay, enum status status)
{
	if (status)
		give_up(replay, status);
}

/* The values that stubs and inputs had at the start are there by now. */
static void begin_run(struct replay *replay)
{
	if (!replay->has_begun)
		check_step(replay, desk_run_inits(replay->desk));
	replay->has_begun = true;
}

static void settle_outputs(struct replay *replay, const struct event *job, bool compares)
{
	const struct loaded_task *task = replay->desk->schedule->bindings[job->task].task;
	uint32_t indices[TASKSET_MAX_PORTS], count = 0;

	for (const struct tactus_port *port = task->ports; port; port = port->next)
		indices[count++] = port->index;
	while (count--) {
		const struct port_draft *draft =
			replay->desk->runtime.ports.ports[indices[count]].draft;
		struct output *recorded = &replay->ports[indices[count]].of_job;

		if (compares && !replay->stubs[job->task])
			compare(replay, indices[count], job->job,
				draft->written ? draft->value : NULL,
				recorded->is_there ? recorded->value : NULL);
		if (recorded->is_there)
			publish_recorded(replay, indices[count], recorded->value, job->t_ns);
		recorded->is_there = false;
	}
	port_table_discard_drafts(task);
	answers_clear(&cpu_of(replay, job)->told);
	cpu_of(replay, job)->open_job.task = NO_TASK;
}

static void report_other_ending(struct replay *replay, const struct event *job,
				struct guard_result result)
{
	struct record stopped = { .event = { .kind = EVENT_JOB, .run.outcome = OUTCOME_KILLED } };
	char *words = NULL;
	size_t size;
	FILE *out = must_have(open_memstream(&words, &size));

	if (result.site)
		memcpy(stopped.text, &result.site->backtrace, sizeof(result.site->backtrace));
	fprintf(out, "which now %s",
		result.outcome == OUTCOME_DONE	   ? "returns"
		: result.outcome == OUTCOME_KILLED ? "never ends"
		: result.signal			   ? "crashes"
						   : "exits");

	const struct stack *stack = desk_stack_of(&stopped);

	if (stack)
		place_print(out, stack);
	fprintf(out, " but %s in the run",
		job->run.outcome == OUTCOME_CRASHED ? "crashed" : "returned");
	fclose(out);
	report_difference(replay, job->task, job->job, must_have(words));
}

/* A reset that takes a turn of its own has values and answers, but no record. */
static void run_job(struct replay *replay, const struct event *job, enum outcome outcome,
		    bool only_reset)
{
	struct replayed_task *task = &replay->tasks[job->task];
	const char *partition = replay->set->tasks[job->task].partition;
	bool has_code = replay->set->tasks[job->task].library && !replay->stubs[job->task];

	replay->now_ns = only_reset ? job->t_ns : job->run.start_ns;
	desk_set_time(replay->desk, replay->now_ns);

	struct guard_result result = desk_run_job(
		replay->desk,
		&(struct desk_job){ job->task, job->job, job->run.release_ns, job->run.deadline_ns,
				    task->needs_reset, only_reset, &cpu_of(replay, job)->told });

	replay->jobs += has_code && !only_reset;
	if (has_code && outcome != OUTCOME_KILLED && result.outcome != outcome)
		report_other_ending(replay, job, result);
	settle_outputs(replay, job, outcome == OUTCOME_DONE);
	task->needs_reset = outcome != OUTCOME_DONE;
	if (has_code && outcome == OUTCOME_KILLED && !partition && !replay->first_doubt.kind)
		replay->first_doubt = *job;
	if (outcome != OUTCOME_DONE && partition && !replay->enough)
		check_step(replay, desk_restart(replay->desk, partition));
}

static void open_job(struct replay *replay, const struct event *event)
{
	struct event earlier = cpu_of(replay, event)->open_job;
	bool follows_another = earlier.task != NO_TASK &&
			       (earlier.task != event->task || earlier.job != event->job);

	if (event->job <= replay->tasks[event->task].run_job)
		report_damage(replay, "repeats", event);
	else if (follows_another && !replay->tasks[earlier.task].needs_reset)
		report_damage(replay, "has a gap in", &earlier);
	else if (follows_another)
		run_job(replay, &earlier, OUTCOME_DONE, true);
	cpu_of(replay, event)->open_job =
		event_make(EVENT_JOB, event->t_ns, event->task, event->job);
}

static void take_value(struct replay *replay, const struct record *record)
{
	const struct event *event = &record->event;
	const struct port *port = &replay->set->ports[event->data.port];
	struct replayed_port *own = &replay->ports[event->data.port];

	if (event->job != NO_JOB && event->task == (uint32_t)port->writer) {
		open_job(replay, event);
		output_keep(&own->of_job, port, record->data);
	} else if (port->writer == PORT_INPUT || replay->stubs[port->writer]) {
		publish_recorded(replay, event->data.port, record->data, event->t_ns);
	} else {
		output_keep(&own->of_init_or_fini, port, record->data);
		match_init_or_fini(replay, event->data.port, false);
	}
}

static void take_answers(struct replay *replay, const struct record *record)
{
	size_t at = 0;

	open_job(replay, &record->event);
	for (const struct answer *answer;
	     (answer = answers_next(record->data, record->event.data.size, &at));) {
		answers_add(&cpu_of(replay, &record->event)->told, *answer, answer + 1);
		if (answer->call == CALL_TOO_MANY && !replay->first_doubt.kind)
			replay->first_doubt = record->event;
	}
}

static void take_job(struct replay *replay, const struct event *job)
{
	struct replayed_task *task = &replay->tasks[job->task];
	bool was_dropped = job->run.outcome == OUTCOME_DROPPED;

	task->records++;
	if (was_dropped && task->sliced_job != job->job)
		return;
	if (job->job >= task->records) {
		report_damage(replay, "has a gap before", job);
	} else if (job->run.release_ns >= replay->horizon_ns) {
		replay->enough = true;
	} else {
		open_job(replay, job);
		task->run_job = job->job;
		if (!replay->enough)
			run_job(replay, job,
				was_dropped || task->struck_job == job->job ? OUTCOME_KILLED
				: job->run.outcome == OUTCOME_LATE	    ? OUTCOME_DONE
									    : job->run.outcome,
				false);
	}
}

static void open_desk(struct replay *replay, const struct taskset *recorded)
{
	if (!recording_fits(replay->path, recorded, replay->set)) {
		give_up(replay, STATUS_BAD_INPUT);
		return;
	}
	/* With other budgets, the tasks might get other CPUs. */
	replay->cpus = must_calloc(taskset_places(recorded), sizeof(*replay->cpus));
	for (uint32_t place = 0; place < taskset_places(recorded); place++)
		replay->cpus[place].open_job.task = NO_TASK;
	for (uint32_t i = 0; i < recorded->task_count; i++)
		replay->set->tasks[i].place = recorded->tasks[i].place;
	replay->set->cpu_count = recorded->cpu_count;
	check_step(replay, desk_open(&(struct desk_setup){ replay->set, replay->stubs,
							   take_from_desk, replay },
				     &replay->desk));
}

static void take_record(void *context, const struct taskset *recorded, const struct record *record,
			const struct stack *stack)
{
	struct replay *replay = context;
	const struct event *event = &record->event;

	(void)stack;
	if (!replay->desk)
		open_desk(replay, recorded);
	if (!replay->enough && (event->job != NO_JOB || event->t_ns))
		begin_run(replay);
	if (replay->enough)
		return;
	if (event->kind == EVENT_RELOAD ||
	    (event->task != NO_TASK && event->task >= replay->set->task_count)) {
		say("%s: the set was reloaded at %s, and a replay ends there; it had found no "
		    "difference",
		    replay->path, duration_rounded(event->t_ns).s);
		give_up(replay, STATUS_BAD_INPUT);
	} else if (event->kind == EVENT_PORT) {
		take_value(replay, record);
	} else if (event->kind == EVENT_ANSWERS) {
		take_answers(replay, record);
	} else if (event->kind == EVENT_SLICE) {
		replay->tasks[event->task].sliced_job = event->job;
	} else if (event->kind == EVENT_JOB) {
		take_job(replay, event);
	} else if (event->kind == EVENT_LOST) {
		replay->lost_ns = replay->lost ? replay->lost_ns : event->t_ns;
		replay->lost = sat_add(replay->lost, max64(event->refused.count, 1));
	} else if (event->kind == EVENT_CRASH && !record->text[0] && !record->text[1]) {
		replay->tasks[event->task].struck_job = event->job;
	}
}

static bool find_stubs(struct replay *replay, const struct options *options)
{
	for (int i = 0; i < options->given_count; i++) {
		const char *name = options->given[i].value;
		int index = taskset_find_task(replay->set, name);

		if (options->given[i].option != &option_stub)
			continue;
		if (index < 0) {
			say("tactus: --stub %s: the set has no such task; %s", name,
			    taskset_suggest_task(replay->set, name).s);
			return false;
		}
		replay->stubs[index] = true;
	}
	return true;
}

/* Status 0 must mean that the code was tried, on all that was asked for. */
static enum status conclude(const struct replay *replay, bool is_cut_short)
{
	if (!replay->jobs)
		return messages_fail(&standard_error, STATUS_BAD_INPUT,
				     "%s: nothing was compared, as it has no job whose code runs; "
				     "record a longer run, or stub fewer tasks",
				     replay->path);
	printf("no difference in %" PRId64 " jobs and %" PRId64 " values, over %s\n", replay->jobs,
	       replay->values, duration_rounded(replay->now_ns).s);
	if (is_cut_short)
		return messages_fail(
			&standard_error, STATUS_BAD_INPUT,
			"%s: the rest of the run is missing; to replay only a part, give --for",
			replay->path);
	return STATUS_GOOD;
}

static void end_run(struct replay *replay)
{
	bool is_whole = replay->end_ns != NEVER && !replay->enough;
	bool is_cut_short = replay->end_ns == NEVER && !replay->enough;

	if (!replay->enough)
		begin_run(replay);
	replay->enough = !is_whole || replay->status;
	replay->now_ns = is_whole ? replay->end_ns : replay->now_ns;
	desk_set_time(replay->desk, replay->now_ns);
	if (desk_run_finis(replay->desk) && !replay->status)
		replay->status = STATUS_FAILED;
	for (uint32_t i = 0; i < replay->set->port_count; i++)
		match_init_or_fini(replay, i, true);
	if (!replay->status && replay->lost)
		report_gap(replay);
	if (!replay->status)
		replay->status = conclude(replay, is_cut_short);
}

static void read_recording(struct replay *replay)
{
	FILE *in = strcmp(replay->path, "-") ? fopen(replay->path, "re") : stdin;

	if (!in) {
		say("tactus: %s: %s; name a trace of `tactus run --record`", replay->path,
		    strerror(errno));
		give_up(replay, STATUS_BAD_INPUT);
		return;
	}

	struct taskset *recorded = trace_read(
		in, replay->path,
		(struct trace_sink){ take_record, replay, &replay->enough, &replay->end_ns });

	if (!recorded)
		give_up(replay, STATUS_BAD_INPUT);
	taskset_free(recorded);
	if (in != stdin)
		fclose(in);
}

/* Like the desk, which refers to it, the replay is never freed. */
enum status replay_run(struct taskset *set, const struct options *options, int64_t horizon_ns)
{
	struct replay *replay = must_calloc(1, sizeof(*replay));

	replay->path = options_value(options, &option_replay);
	replay->set = set;
	replay->stubs = must_calloc(set->task_count, sizeof(bool));
	replay->tasks = must_calloc(set->task_count, sizeof(*replay->tasks));
	replay->horizon_ns = horizon_ns;
	replay->end_ns = NEVER;
	for (uint32_t i = 0; i < set->task_count; i++)
		replay->tasks[i] = (struct replayed_task){ .sliced_job = NO_JOB,
							   .run_job = NO_JOB,
							   .struck_job = NO_JOB };
	if (find_stubs(replay, options))
		read_recording(replay);
	else
		give_up(replay, STATUS_BAD_INPUT);

	if (replay->desk) {
		end_run(replay);
		return replay->status;
	}

	enum status status = replay->status ? replay->status : conclude(replay, false);

	free(replay->stubs);
	free(replay->tasks);
	free(replay);
	return status;
}
