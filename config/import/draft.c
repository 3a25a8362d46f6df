#include "config/import/draft.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/base/text.h"

#define MESSAGES_SHOWN 100

struct draft draft_start(const char *path, struct import_flags flags)
{
	return (struct draft){ .path = path,
			       .flags = flags,
			       .tasks = must_have(json_object()),
			       .cpus = must_have(json_array()),
			       .chains = must_have(json_array()) };
}

static void tell(const struct draft *draft, unsigned *count, int line, const char *kind,
		 const char *format, va_list args)
{
	char place[32] = "", message[1500];

	if (*count == MESSAGES_SHOWN)
		say("%s: there are more %s", draft->path,
		    *kind ? "warnings" : "errors; mend these first");
	if ((*count)++ >= MESSAGES_SHOWN)
		return;

	const char *path = draft->path;
	size_t part = line ? draft->part_count : 0;

	while (part && line <= draft->parts[part - 1].lines_before)
		part--;
	if (part) {
		path = draft->parts[part - 1].path;
		line -= draft->parts[part - 1].lines_before;
	}
	if (line)
		snprintf(place, sizeof(place), "line %d: ", line);
	vsnprintf(message, sizeof(message), format, args);
	say("%s: %s%s%s", path, place, kind, message);
}

void draft_error(struct draft *draft, int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	tell(draft, &draft->errors, line, "", format, args);
	draft->given_up |= draft->errors > MESSAGES_SHOWN;
	va_end(args);
}

void draft_warn(struct draft *draft, int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	tell(draft, &draft->warnings, line, "warning: ", format, args);
	va_end(args);
}

void draft_warn_of_preemption(struct draft *draft, int preemptive_tasks)
{
	if (preemptive_tasks && json_object_size(draft->tasks) > 1 && !draft->errors)
		draft_warn(draft, 0,
			   "the file lets %d of its tasks be preempted, and here jobs run to "
			   "completion; add \"preemptible\": true to any that is too long for that",
			   preemptive_tasks);
}

int64_t draft_tick_ns(struct draft *draft, int line, const char *of_what)
{
	if (!draft->flags.tick_ns && !draft->lacks_tick)
		draft_error(draft, line,
			    "the file does not say how long a tick of %.100s is; give that length "
			    "with --tick",
			    of_what);
	draft->lacks_tick = !draft->flags.tick_ns;
	return max64(draft->flags.tick_ns, 1);
}

int64_t draft_time_ns(struct draft *draft, int line, const char *what, double ns, bool is_budget)
{
	/* Less than a picosecond is the noise of binary fractions. */
	double whole = is_budget ? ceil(ns - 1e-3) : round(ns);

	if (ns == 0 || (whole >= 1 && whole <= (double)TASK_TIME_MAX_NS))
		return (int64_t)whole;
	draft_error(draft, line, "%.200s is %s; check the number and its unit", what,
		    ns < 0	? "negative"
		    : whole < 1 ? "under a nanosecond"
				: "over 1000000 s");
	return 1;
}

static json_t *duration_json(int64_t ns)
{
	struct duration_text text = duration_exact(ns);
	char *space = strchr(text.s, ' ');

	memmove(space, space + 1, strlen(space));
	return json_string(text.s);
}

static void put_duration(json_t *object, const char *key, int64_t ns)
{
	if (ns)
		json_object_set_new(object, key, duration_json(ns));
}

void draft_add_lock(struct draft_task *task, const char *resource, int64_t budget_ns)
{
	if (!task->locks)
		task->locks = must_have(json_object());
	if (budget_ns > json_integer_value(json_object_get(task->locks, resource)))
		json_object_set_new(task->locks, resource, json_integer(budget_ns));
}

static json_t *describe(const struct draft_task *task)
{
	json_t *entry = must_have(json_object()), *locks = must_have(json_object()), *budget;
	const char *resource;

	json_object_set_new(entry, "name", json_string(task->name));
	put_duration(entry, "period", task->period_ns);
	put_duration(entry, "time_frame", task->time_frame_ns);
	put_duration(entry, "budget", task->budget_ns);
	put_duration(entry, "deadline", task->deadline_ns);
	put_duration(entry, "offset", task->offset_ns);
	put_duration(entry, "load", task->load_ns);
	if (task->level)
		json_object_set_new(entry, "criticality", json_string(level_names[task->level]));
	if (task->has_priority)
		json_object_set_new(entry, "priority", json_integer(task->priority));
	if (task->activations > 1)
		json_object_set_new(
			entry, "activations",
			json_integer(min64(task->activations, TASKSET_MAX_ACTIVATIONS)));
	put_duration(entry, "interrupt_lock", task->interrupt_lock_ns);
	json_object_foreach(task->locks, resource, budget)
		put_duration(locks, resource, json_integer_value(budget));
	if (json_object_size(locks))
		json_object_set(entry, "locks", locks);
	json_decref(locks);
	json_object_update_missing(entry, task->more);
	return entry;
}

static void leave_out(struct draft *draft, const struct draft_task *task)
{
	json_t *entry = describe(task);
	/* After an error, a figure may be a mere stand-in. */
	char *known = task->budget_ns && !draft->errors ? json_dumps(entry, 0) : NULL;

	draft->left_out++;
	draft_warn(draft, task->line, "%.200s is left out: %s%s%.600s", task->name,
		   task->why_no_period
			   ? task->why_no_period
			   : "no period can be derived for it, and it has no time frame",
		   known ? "; to keep it, add a \"period\" or \"time_frame\" to " : "",
		   known ? known : "");
	free(known);
	json_decref(entry);
}

static void settle_times(struct draft *draft, struct draft_task *task)
{
	int64_t interval_ns = task->period_ns ? task->period_ns : task->time_frame_ns;

	if (!task->budget_ns && !draft->flags.budget_ns) {
		if (!draft->lacks_budget)
			draft_error(draft, task->line,
				    "%.200s has no budget; %sgive the most time that each such "
				    "task may take with --budget",
				    task->name, draft->why_no_budget ? draft->why_no_budget : "");
		draft->lacks_budget = true;
	}
	task->budget_ns = task->budget_ns ? task->budget_ns : draft->flags.budget_ns;
	if (task->deadline_ns > interval_ns && !draft->lacks_tick)
		draft_warn(draft, task->line,
			   "%.200s's deadline of %s is cut to its period of %s, beyond which "
			   "tactus allows none",
			   task->name, duration_exact(task->deadline_ns).s,
			   duration_exact(interval_ns).s);
	if (task->deadline_ns >= interval_ns)
		task->deadline_ns = 0;
	if (task->period_ns && task->time_frame_ns > task->period_ns && !draft->lacks_tick)
		draft_warn(draft, task->line,
			   "%.200s's time frame of %s exceeds its period of %s, so some of its "
			   "releases will be refused",
			   task->name, duration_exact(task->time_frame_ns).s,
			   duration_exact(task->period_ns).s);
	if (task->activations > TASKSET_MAX_ACTIVATIONS)
		draft_warn(draft, task->line, "%.200s's activations are cut to %d", task->name,
			   TASKSET_MAX_ACTIVATIONS);
}

void draft_add_cpu(struct draft *draft, int64_t number)
{
	size_t at = 0, count = json_array_size(draft->cpus);

	while (at < count && json_integer_value(json_array_get(draft->cpus, at)) < number)
		at++;
	if (!draft->flags.full || count > TASKSET_MAX_CPUS ||
	    (at < count && json_integer_value(json_array_get(draft->cpus, at)) == number))
		return;
	json_array_insert_new(draft->cpus, at, json_integer(number));
	if (count == TASKSET_MAX_CPUS)
		draft_error(draft, 0,
			    "its tasks use more than the limit of %d CPUs; split it, or leave out "
			    "--full",
			    TASKSET_MAX_CPUS);
}

static void place(struct draft *draft, const struct draft_task *task, json_t *entry)
{
	json_t *first = json_array_get(task->cpus, 0), *cpu;
	bool has_choice = false;
	size_t i;

	json_array_foreach(task->cpus, i, cpu) {
		draft_add_cpu(draft, json_integer_value(cpu));
		has_choice |= !json_equal(cpu, first);
	}
	if (has_choice)
		draft_warn(draft, task->line,
			   "%.200s may run on several CPUs, so it gets no \"cpu\", and any of the "
			   "set's may be chosen",
			   task->name);
	else if (first)
		json_object_set(entry, "cpu", first);
}

static void enter(struct draft *draft, const struct draft_task *task)
{
	json_t *entry = describe(task);

	if (draft->flags.full)
		place(draft, task, entry);
	draft->task_lines[json_object_size(draft->tasks)] = draft->part_count ? 0 : task->line;
	if (json_object_set_new(draft->tasks, task->name, entry))
		draft_error(draft, task->line, "the name \"%s\" is not UTF-8 text; rename the task",
			    task->name);
	else if (task->has_priority)
		ranking_add(&draft->ranking, json_object_get(entry, "priority"),
			    task->deadline_ns ? task->deadline_ns
			    : task->period_ns ? task->period_ns
					      : task->time_frame_ns);
}

void draft_add(struct draft *draft, struct draft_task task)
{
	if (draft->given_up)
		return;
	if (!task.period_ns && !task.time_frame_ns) {
		leave_out(draft, &task);
	} else if (json_object_size(draft->tasks) == TASKSET_MAX_TASKS) {
		draft_error(draft, task.line, "more than the limit of %d tasks; split the set",
			    TASKSET_MAX_TASKS);
		draft->given_up = true;
	} else if (!*task.name || strlen(task.name) >= TASK_NAME_SIZE) {
		draft_error(draft, task.line, "a task needs a name of 1 to %d bytes; give it one",
			    TASK_NAME_SIZE - 1);
	} else if (json_object_get(draft->tasks, task.name)) {
		draft_error(draft, task.line, "a second task is named \"%s\"; rename one",
			    task.name);
	} else {
		settle_times(draft, &task);
		enter(draft, &task);
	}
}

static int compare_offsets(const void *a, const void *b)
{
	return compare64(((const struct draft_release *)a)->offset_ns,
			 ((const struct draft_release *)b)->offset_ns);
}

void draft_add_released(struct draft *draft, struct draft_task task, struct draft_release *releases,
			size_t count)
{
	const char *name = task.name;
	bool even = true;

	if (count)
		qsort(releases, count, sizeof(*releases), compare_offsets);

	int64_t step_ns = count ? releases->period_ns / (int64_t)count : 0;

	for (size_t i = 0; i < count; i++)
		even &= releases[i].period_ns == step_ns * (int64_t)count &&
			releases[i].offset_ns == releases->offset_ns + step_ns * (int64_t)i;
	if (even) {
		task.period_ns = step_ns;
		task.offset_ns = count ? releases->offset_ns : 0;
		draft_add(draft, task);
		return;
	}
	draft_warn(draft, task.line,
		   "%.200s has %zu uneven sources of releases, and becomes as many tasks", name,
		   count);
	for (size_t i = 0; i < count && !draft->given_up; i++) {
		char *numbered = must_format("%.200s.%zu", name, i + 1);

		task.name = numbered;
		task.period_ns = releases[i].period_ns;
		task.offset_ns = releases[i].offset_ns;
		draft_add(draft, task);
		free(numbered);
	}
}

/* Returns NULL where nothing speaks against it. */
static const char *why_no_chain(const struct draft *draft, const char *name, json_t *tasks)
{
	json_t *each;
	size_t i;

	if (!*name || strlen(name) >= CHAIN_NAME_SIZE)
		return "its name is empty or too long";
	if (json_array_size(draft->chains) == TASKSET_MAX_CHAINS)
		return "the set has as many chains as it can hold";
	if (!json_array_size(tasks) || json_array_size(tasks) > CHAIN_MOST_TASKS)
		return json_array_size(tasks) ? "it has too many tasks"
					      : "none of its events belongs to a task";
	json_array_foreach(draft->chains, i, each)
		if (text_equal(json_string_value(json_object_get(each, "name")), name))
			return "another has its name";
	json_array_foreach(tasks, i, each) {
		if (!json_object_get(draft->tasks, json_string_value(each)))
			return "one of its tasks was left out, or split";
		for (size_t before = 0; before < i; before++)
			if (json_equal(json_array_get(tasks, before), each))
				return "it needs two jobs of one task";
	}
	return NULL;
}

void draft_add_chain(struct draft *draft, int line, const char *name, json_t *tasks,
		     int64_t deadline_ns)
{
	const char *why = why_no_chain(draft, name, tasks);

	if (!draft->flags.full)
		return;
	if (why) {
		draft_warn(draft, line, "the chain %.200s is left out: %s", name, why);
		return;
	}

	json_t *chain = must_have(json_pack("{ss sO}", "name", name, "tasks", tasks));

	put_duration(chain, "deadline", deadline_ns);
	json_array_append_new(draft->chains, chain);
}

/* Names stay readable, unless they hold something that could steer a terminal. */
static void print_entry(FILE *out, json_t *entry)
{
	char *plain = must_have(json_dumps(entry, 0));

	if (strcmp(shown(plain).s, plain) != 0)
		json_dumpf(entry, out, JSON_ENSURE_ASCII);
	else
		fputs(plain, out);
	free(plain);
}

static void print_set(FILE *out, const struct draft *draft)
{
	char set_name[SET_NAME_SIZE] = "",
	     *folder = draft->part_count ? realpath(draft->path, NULL) : NULL;
	const char *name, *comma = "";
	json_t *entry;
	size_t i;

	taskset_name_after_file(set_name, folder && folder[1] ? folder : draft->path);
	free(folder);
	fprintf(out, "{\n  \"name\": \"%s\",\n", set_name);
	if (json_array_size(draft->cpus)) {
		fputs("  \"cpus\": ", out);
		print_entry(out, draft->cpus);
		fputs(",\n", out);
	}
	fputs("  \"tasks\": [", out);
	json_object_foreach(draft->tasks, name, entry) {
		fprintf(out, "%s\n    ", comma);
		print_entry(out, entry);
		comma = ",";
	}
	json_array_foreach(draft->chains, i, entry) {
		fputs(i ? ",\n    " : "\n  ],\n  \"chains\": [\n    ", out);
		print_entry(out, entry);
	}
	fputs("\n  ]\n}\n", out);
}

/* Such as an interrupt, which its file ranks above every task. */
static void warn_of_unranked(struct draft *draft)
{
	size_t others = json_object_size(draft->tasks) - draft->ranking.count;
	const char *name;
	json_t *entry;

	json_object_foreach(draft->tasks, name, entry)
		if (draft->ranking.count && !json_object_get(entry, "priority")) {
			draft_warn(draft, 0,
				   "%.200s gets no priority (tasks without one: %zu), and so ranks "
				   "last under fp and rm-preemptive; \"priority\" gives one",
				   name, others);
			return;
		}
}

static void report_no_tasks(struct draft *draft)
{
	const char *why = "the file has no tasks; import the one that defines them";

	if (draft->left_out)
		why = "no task has a period or a time frame; write the task set by hand";
	draft_error(draft, 0, "there is nothing to schedule: %s",
		    draft->why_no_tasks ? draft->why_no_tasks : why);
}

char *draft_finish(struct draft *draft)
{
	char *text = NULL;
	size_t size;

	if (!draft->errors && !json_object_size(draft->tasks))
		report_no_tasks(draft);
	if (!draft->errors) {
		const char *doubt = ranking_settle(&draft->ranking, draft->flags.highest);
		FILE *out = must_have(open_memstream(&text, &size));

		if (doubt)
			draft_warn(draft, 0, "%s", doubt);
		warn_of_unranked(draft);
		print_set(out, draft);
		fclose(out);
	}
	while (draft->part_count)
		free(draft->parts[--draft->part_count].path);
	free(draft->parts);
	free(draft->ranking.entries);
	free(draft->why_no_budget);
	json_decref(draft->tasks);
	json_decref(draft->cpus);
	json_decref(draft->chains);
	return text;
}
