#include "monitor/trace_reader.h"

#include <errno.h>
#include <jansson.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "config/precedence.h"
#include "executive/channel/validate.h"
#include "monitor/jsonl.h"
#include "monitor/trace_values.h"
#include "monitor/words.h"

/* A `begin` with the most tasks, and the longest names, is shorter. */
#define LONGEST_LINE (8 << 20)
#define USUAL_LINE 4096

static const char newer_format[] = "the trace is of a newer format; read it with a newer tactus";

struct reader {
	struct taskset *set;
	json_t *task_indices;
	struct trace_sink sink;
	struct answers *room; /* for a record's data */
	bool ended, other_runs;
};

static const char *text_of(json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

static int64_t number_of(json_t *object, const char *key, int64_t otherwise)
{
	json_t *value = json_object_get(object, key);

	return json_is_integer(value) ? json_integer_value(value) : otherwise;
}

/* An unknown name gives `otherwise`. */
static uint8_t choice_of(json_t *object, const char *key, const char *const names[], int otherwise)
{
	int choice = text_find(names, text_of(object, key));

	return (uint8_t)(choice < 0 ? otherwise : choice);
}

/* An unknown task gets an index that no check lets through. */
static uint32_t task_of(const struct reader *reader, json_t *object)
{
	if (!json_object_get(object, "task"))
		return NO_TASK;
	return (uint32_t)number_of(reader->task_indices, text_of(object, "task"),
				   TASKSET_MAX_TASKS);
}

static int16_t resource_of(struct reader *reader, json_t *object)
{
	struct taskset *set = reader->set;
	const char *name = text_of(object, "resource");

	if (!*name || strlen(name) >= TASK_NAME_SIZE)
		return RESOURCE_NONE;
	if (!strcmp(name, taskset_resource_name(set, RESOURCE_INTERRUPTS)))
		return RESOURCE_INTERRUPTS;
	return (int16_t)taskset_add_resource(set, name);
}

static bool read_task(struct reader *reader, json_t *entry)
{
	struct taskset *set = reader->set;
	const char *name = text_of(entry, "name"), *partition = text_of(entry, "partition");
	int64_t index = number_of(reader->task_indices, name, set->task_count);

	if (!*name || strlen(name) >= TASK_NAME_SIZE || index == TASKSET_MAX_TASKS)
		return false;
	if (index == set->task_count) {
		/* The room doubles at each power of two. */
		if (index && !(index & (index - 1)))
			set->tasks = must_grow(set->tasks, 2 * (size_t)index, sizeof(struct task));
		set->tasks[set->task_count++].name = must_format("%s", name);
		json_object_set_new(reader->task_indices, name, json_integer(index));
	}
	set->tasks[index] = (struct task){
		.name = set->tasks[index].name,
		.partition = *partition ? taskset_add_partition(set, partition) : NULL,
		.level = choice_of(entry, "criticality", level_names, LEVEL_QM),
		.period_ns = number_of(entry, "period_ns", 0),
		.time_frame_ns = number_of(entry, "time_frame_ns", 0),
		.deadline_ns = number_of(entry, "deadline_ns", 0),
		.offset_ns = number_of(entry, "offset_ns", 0),
		.budget_ns = number_of(entry, "budget_ns", 0),
		.preemptible = json_is_true(json_object_get(entry, "preemptible")),
		.place = set->cpu_count
				 ? (uint32_t)taskset_find_cpu(set, number_of(entry, "cpu", -1))
				 : 0,
		.pin = set->cpu_count ? PIN_RUN : PIN_NONE,
		.activations = 1,
	};
	return true;
}

/* An unknown name gets an index that no check lets through. */
static uint32_t read_names(const struct reader *reader, json_t *names, uint32_t *tasks, size_t room)
{
	for (size_t i = 0; i < json_array_size(names) && i < room; i++) {
		const char *name = json_string_value(json_array_get(names, i));

		tasks[i] = (uint32_t)number_of(reader->task_indices, name ? name : "",
					       TASKSET_MAX_TASKS);
	}
	return (uint32_t)min64((int64_t)json_array_size(names), (int64_t)room);
}

static void read_after(const struct reader *reader, json_t *entry)
{
	json_t *names = json_object_get(entry, "after");
	struct task *task =
		&reader->set->tasks[number_of(reader->task_indices, text_of(entry, "name"), 0)];

	free(task->after);
	task->after = must_calloc(json_array_size(names), sizeof(uint32_t));
	task->after_count = read_names(reader, names, task->after, json_array_size(names));
}

static void read_chains(const struct reader *reader, json_t *chains)
{
	struct taskset *set = reader->set;

	set->chain_count = (uint32_t)min64((int64_t)json_array_size(chains), TASKSET_MAX_CHAINS);
	free(set->chains);
	set->chains = must_calloc(set->chain_count, sizeof(struct chain));
	for (uint32_t i = 0; i < set->chain_count; i++) {
		json_t *entry = json_array_get(chains, i);
		struct chain *chain = &set->chains[i];

		snprintf(chain->name, sizeof(chain->name), "%s", text_of(entry, "name"));
		chain->deadline_ns = number_of(entry, "deadline_ns", 0);
		chain->bound_ns = number_of(entry, "reaction_bound_ns", 0);
		chain->length = read_names(reader, json_object_get(entry, "tasks"), chain->tasks,
					   CHAIN_MOST_TASKS);
	}
}

static void read_sync(const struct reader *reader, json_t *sync)
{
	uint32_t index = task_of(reader, sync);

	if (index < reader->set->task_count)
		reader->set->tasks[index].max_ppm =
			(int)min64(max64(number_of(sync, "max_ppm", 0), 0), SYNC_MOST_PPM + 1);
}

/* From a `begin` or a `reload`. */
static bool read_set(struct reader *reader, json_t *object)
{
	struct taskset *set = reader->set;
	json_t *platform = json_object_get(object, "platform"), *entry;
	size_t i;

	set->policy = choice_of(object, "policy", policy_names, POLICY_GUARDED);
	set->platform = (struct platform){ number_of(platform, "overhead_ns", 0),
					   number_of(platform, "latency_ns", 0),
					   number_of(platform, "handover_ns", 0) };
	for_each_task(task, set) {
		free(task->after);
		task->after = NULL;
		task->after_count = 0;
		task->max_ppm = 0;
		task->retired = true;
	}
	json_array_foreach(json_object_get(object, "tasks"), i, entry)
		if (!read_task(reader, entry))
			return false;
	json_array_foreach(json_object_get(object, "tasks"), i, entry)
		read_after(reader, entry);
	read_chains(reader, json_object_get(object, "chains"));
	read_sync(reader, json_object_get(object, "sync"));
	/* A reload cannot change them. */
	if (!set->ports)
		trace_values_read_ports(set, json_object_get(object, "ports"));
	return validate_set(set) && !precedence_settle(set, NULL);
}

static void read_crash(json_t *object, struct record *record)
{
	struct event *event = &record->event;
	int length =
		snprintf(record->text, RECORD_TEXT_SIZE / 2, "%.100s", text_of(object, "function"));

	snprintf(record->text + length + 1, RECORD_TEXT_SIZE / 2, "%.100s",
		 text_of(object, "library"));
	event->crash.function_offset = number_of(object, "offset", 0);
	event->crash.library_offset = number_of(object, "library_offset", 0);
	event->crash.exit_status = (int32_t)number_of(object, "exit_status", -1);
	for (int number = NSIG - 1; number > 0; number--)
		if (!strcmp(words_signal(number), text_of(object, "signal")))
			event->crash.signal = number;
}

static void read_restart(const struct reader *reader, json_t *object, struct record *record)
{
	for_each_task(task, reader->set)
		if (task->partition && !strcmp(task->partition, text_of(object, "partition")))
			record->event.task = (uint32_t)(task - reader->set->tasks);
	record->event.down_ns = number_of(object, "down_ns", NEVER);
	snprintf(record->text, RECORD_TEXT_SIZE, "%s", text_of(object, "reason"));
}

static struct cause cause_of(struct reader *reader, json_t *object)
{
	json_t *cause = json_object_get(object, "cause");

	return (struct cause){ number_of(cause, "job", NO_JOB), number_of(object, "delay_ns", 0),
			       task_of(reader, cause), resource_of(reader, object),
			       choice_of(cause, "kind", cause_names, CAUSE_KINDS) };
}

static void read_details(struct reader *reader, json_t *object, struct record *record)
{
	struct event *event = &record->event;
	json_t *cause = json_object_get(object, "cause");

	switch (event->kind) {
	case EVENT_JOB:
		event->run.release_ns = number_of(object, "release_ns", -1);
		event->run.deadline_ns = number_of(object, "deadline_ns", -1);
		event->run.start_ns = number_of(object, "start_ns", NOT_STARTED);
		event->run.end_ns = number_of(object, "end_ns", NOT_STARTED);
		event->run.cpu_ns = number_of(object, "cpu_ns", 0);
		event->run.outcome = choice_of(object, "outcome", outcome_names, OUTCOMES);
		event->run.set_aside = json_is_true(json_object_get(object, "set_aside"));
		event->run.blocked_us = (uint32_t)(number_of(object, "blocked_ns", 0) / NS_PER_US);
		break;
	case EVENT_PORT:
	case EVENT_ANSWERS:
		if (!reader->room)
			reader->room = must_calloc(1, sizeof(struct answers));
		trace_values_read_data(reader->set, object, reader->room, record);
		break;
	case EVENT_SLICE:
		event->run.start_ns = number_of(object, "start_ns", -1);
		break;
	case EVENT_FREED:
		event->freed.aside_ns = number_of(object, "aside_ns", -1);
		event->freed.left_held = json_is_true(json_object_get(object, "left_held"));
		break;
	case EVENT_BUDGET_OVERRUN:
	case EVENT_LOCK_OVERRUN:
		event->resource = resource_of(reader, object);
		event->overrun.budget_ns = number_of(object, "budget_ns", NEVER);
		event->overrun.blocked = json_is_true(json_object_get(object, "blocked"));
		event->overrun.left_held = json_is_true(json_object_get(object, "left_held"));
		event->overrun.in_reset = json_is_true(json_object_get(object, "in_reset"));
		event->overrun.page_faults = number_of(object, "page_faults", 0);
		event->overrun.waited = !strcmp(text_of(cause, "kind"), cause_names[CAUSE_STUCK]);
		event->overrun.holder_task = task_of(reader, cause);
		event->overrun.holder_job = number_of(cause, "job", NO_JOB);
		break;
	case EVENT_CHAIN_MISS:
		event->chain.reaction_ns = number_of(object, "reaction_ns", NEVER);
		event->chain.deadline_ns = number_of(object, "deadline_ns", -1);
		snprintf(record->text, RECORD_TEXT_SIZE, "%s", text_of(object, "chain"));
		event->chain.cause = cause_of(reader, object);
		break;
	case EVENT_DEADLINE_MISS:
		event->cause = cause_of(reader, object);
		break;
	case EVENT_CRASH:
		read_crash(object, record);
		break;
	case EVENT_RESTART:
		read_restart(reader, object, record);
		break;
	default:
		event->refused.count = number_of(object, "count", 1);
		event->refused.gap_ns = number_of(object, "gap_ns", NEVER);
		snprintf(record->text, RECORD_TEXT_SIZE, "%s", text_of(object, "text"));
	}
}

/* Returns NULL where the record has none. */
static const struct stack *read_stack(json_t *object, struct stack *stack)
{
	json_t *frames = json_object_get(object, "stack");

	stack->count = (uint32_t)min64((int64_t)json_array_size(frames), STACK_FRAMES);
	for (uint32_t i = 0; i < stack->count; i++) {
		json_t *frame = json_array_get(frames, i);

		stack->frames[i] = (struct stack_frame){
			.function = json_string_value(json_object_get(frame, "function")),
			.library = json_string_value(json_object_get(frame, "library")),
			.file = json_string_value(json_object_get(frame, "file")),
			.library_offset = number_of(frame, "library_offset", 0),
			.line = (int)number_of(frame, "line", 0),
		};
	}
	return stack->count ? stack : NULL;
}

/* What is no number of a CPU gets one that no check lets through. */
static void read_cpus(struct taskset *set, json_t *cpus)
{
	for (; set->cpu_count < min64((int64_t)json_array_size(cpus), TASKSET_MAX_CPUS);
	     set->cpu_count++) {
		json_t *entry = json_array_get(cpus, set->cpu_count);
		json_int_t number = json_is_integer(entry) ? json_integer_value(entry) : -1;

		set->cpus[set->cpu_count] = number < 0 || number > INT32_MAX ? -1 : (int)number;
	}
}

static const char *take_begin(struct reader *reader, json_t *object)
{
	int64_t format = number_of(object, "format", 0);

	if (format != TRACE_FORMAT)
		return format > TRACE_FORMAT ? newer_format
					     : "the `begin` record has no known format";
	snprintf(reader->set->name, sizeof(reader->set->name), "%s", text_of(object, "set"));
	read_cpus(reader->set, json_object_get(object, "cpus"));
	return read_set(reader, object) ? NULL : "the `begin` record is damaged";
}

/* Returns what is wrong, or NULL. */
static const char *take_object(struct reader *reader, json_t *object)
{
	enum event_kind kind = event_kind_named(text_of(object, "event"));
	struct record record = { .event = event_make(kind, number_of(object, "t_ns", -1),
						     task_of(reader, object),
						     number_of(object, "job", NO_JOB)) };
	const char *set = text_of(object, "set");
	struct stack stack;

	if (!*text_of(object, "event"))
		return "this is not a record of a tactus trace";
	/* A log that was rotated begins in the middle of some run. */
	if (!reader->set->task_count)
		return kind == EVENT_BEGIN ? take_begin(reader, object) : NULL;
	if (reader->ended || kind == EVENT_BEGIN || (*set && strcmp(set, reader->set->name) != 0)) {
		reader->ended |= kind == EVENT_BEGIN && !strcmp(set, reader->set->name);
		reader->other_runs = true;
		return NULL;
	}
	reader->ended = kind == EVENT_END || kind == EVENT_DIED;
	if (kind == EVENT_END && reader->sink.end_ns)
		*reader->sink.end_ns = validate_clamp_time(record.event.t_ns);
	/* What a later release adds is left out too. */
	if (!event_has(kind, EVENT_IN_RINGS))
		return NULL;
	if (kind == EVENT_RELOAD && !read_set(reader, object))
		return "the `reload` record is damaged";
	/* A new task's `init` logs before the `reload` record that names the task. */
	if (kind == EVENT_LOG && record.event.task >= reader->set->task_count)
		record.event.task = NO_TASK;
	record.event.action = choice_of(object, "action", action_names, ACTION_REPORT);
	read_details(reader, object, &record);
	if (!validate_record(reader->set, &record.event, record.data))
		return "the record has a missing or impossible value, or names an unknown task";
	reader->sink.take(reader->sink.context, reader->set, &record, read_stack(object, &stack));
	return NULL;
}

static const char *take_line(struct reader *reader, const char *line, bool last)
{
	line += strncmp(line, "\xef\xbb\xbf", 3) ? 0 : 3;
	if (!line[strspn(line, " \t\r\n")])
		return NULL;

	json_t *object = json_loads(line, 0, NULL);
	const char *fault = object			      ? take_object(reader, object)
			    : last && reader->set->task_count ? NULL
							      : "this is not JSON";

	json_decref(object);
	return fault;
}

/* As fgets(), into a buffer that grows up to the longest line. */
static bool read_line(FILE *in, char **line, size_t *room)
{
	for (size_t used = 0;; used = *room - 1, *room *= 2, *line = must_grow(*line, *room, 1)) {
		char *last = *line + *room - 1;

		*last = '\n';
		if (!fgets(*line + used, (int)(*room - used), in))
			return used;
		if (*last || last[-1] == '\n' || *room >= LONGEST_LINE)
			return true;
	}
}

struct taskset *trace_read(FILE *in, const char *path, struct trace_sink sink)
{
	struct reader reader = { .set = must_calloc(1, sizeof(struct taskset)),
				 .task_indices = must_have(json_object()),
				 .sink = sink };
	size_t room = USUAL_LINE;
	char *line = must_calloc(room, 1);
	const char *fault = NULL;
	size_t number = 0;

	reader.set->tasks = must_calloc(1, sizeof(struct task));
	for (; !fault && !(sink.enough && *sink.enough) && read_line(in, &line, &room); number++)
		fault = *line || feof(in) ? take_line(&reader, line, feof(in)) : "this is not text";
	if (ferror(in))
		say("%s: cannot read it: %s", path, strerror(errno));
	else if (fault == newer_format)
		say("%s: %s", path, fault);
	else if (fault && number == 1 && !*reader.set->name)
		say("%s: line 1: %s; name a trace, as --trace of `tactus run` or `tactus sim` "
		    "writes it",
		    path, fault);
	else if (fault)
		say("%s: line %zu: %s; mend or remove the line, or record the trace again", path,
		    number, fault);
	else if (!reader.set->task_count)
		say("%s: there is no `begin` record; write a trace with --trace of `tactus run` or "
		    "`tactus sim`",
		    path);
	else if (reader.other_runs)
		say("%s: warning: it holds several runs, and only the first, of %s, is read", path,
		    reader.set->name);
	else if (!reader.ended && !(sink.enough && *sink.enough))
		say("%s: warning: the trace is cut short at line %zu, and is read up to there",
		    path, number);
	free(line);
	free(reader.room);
	json_decref(reader.task_indices);
	if (!ferror(in) && !fault && reader.set->task_count)
		return reader.set;
	taskset_free(reader.set);
	return NULL;
}
