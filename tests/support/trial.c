#include "tests/support/trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/base/program.h"
#include "config/base/text.h"
#include "config/taskset_json.h"

static struct taskset *set;
static struct proof proof;
static struct trace last;

enum action (*trial_hook)(void *context, const struct event *fault);

static void keep(void *context, const struct event *event)
{
	struct trace *trace = context;

	if (trace->count == trace->room) {
		trace->room = 2 * trace->room + 256;
		trace->events = must_grow(trace->events, trace->room, sizeof(*event));
	}
	trace->events[trace->count++] = *event;
}

void trace_record(struct trace *trace, struct sim_setup setup)
{
	trace->count = 0;
	setup.sched.sink = (struct event_sink){ keep, trace };
	sim_run(&setup);
}

static struct taskset *adopt(struct taskset *next)
{
	ck_assert_ptr_nonnull(next);
	taskset_free(set);
	return set = next;
}

struct taskset *given(const char *json)
{
	struct taskset *read;
	char text[4096];

	snprintf(text, sizeof(text), "%s", json);
	for (char *quote; (quote = strchr(text, '\''));)
		*quote = '"';
	taskset_json_parse("given.json", text, &standard_error, &read);
	return adopt(read);
}

struct taskset *given_file(const char *path)
{
	struct taskset *read;

	taskset_json_read(path, &standard_error, &read);
	return adopt(read);
}

struct proof *proven(void)
{
	proof_free(&proof);
	proof = proof_find(set, &(struct effort){ .steps_left = 100000000 });
	return &proof;
}

static struct hook_answer ask_hook(void *context, const struct event *fault)
{
	return (struct hook_answer){ .action = trial_hook(context, fault) };
}

const struct trace *simulate(int64_t horizon_ns, const char *options)
{
	static const char *const kinds[] = { "inject", "block", "crash", "hold",
					     "arrive", "stall", "stuck", NULL };
	struct sim_setup setup = { .sched = { .set = set,
					      .guarantee = proven()->guarantee,
					      .horizon_ns = horizon_ns,
					      .hook = trial_hook ? ask_hook : NULL } };
	char words[1024], *rest = words;

	snprintf(words, sizeof(words), "%s", options);
	while (rest && *rest) {
		const char *option = strsep(&rest, " "), *value = strsep(&rest, " ");
		int kind = text_find(kinds, option);

		if (!strcmp(option, "restart"))
			ck_assert(duration_parse(value, &setup.restart_ns, &(struct shown){ "" }));
		else
			ck_assert(kind >= 0 &&
				  script_parse(&setup.script, set, kind, value, &standard_error));
	}
	trace_record(&last, setup);
	script_free(&setup.script);
	return &last;
}

static bool matches(const struct event *event, enum event_kind kind, const char *task)
{
	return event->kind == kind && (!task || !strcmp(set->tasks[event->task].name, task));
}

const struct event *event_of(enum event_kind kind, const char *task, int64_t job)
{
	for (size_t i = 0; i < last.count; i++)
		if (matches(&last.events[i], kind, task) &&
		    (job == NO_JOB || last.events[i].job == job))
			return &last.events[i];
	ck_abort_msg("no event of kind %d for %s #%d", kind, task, (int)job);
	abort();
}

int count_of(enum event_kind kind, const char *task)
{
	int count = 0;

	for (size_t i = 0; i < last.count; i++)
		count += matches(&last.events[i], kind, task);
	return count;
}

const char *cause_of(const char *task, int64_t job)
{
	static const char *const kinds[] = {
		"overload", "host",  "overrun", "blocked", "stopped",
		"restart",  "stuck", "hook",	"crash",   "executive"
	};
	static char text[200];
	const struct cause *cause = &event_of(EVENT_DEADLINE_MISS, task, job)->cause;

	if (!cause_is_job(cause))
		return kinds[cause->kind];
	snprintf(text, sizeof(text), "%s %s#%d", kinds[cause->kind], set->tasks[cause->task].name,
		 (int)cause->job);
	return text;
}
