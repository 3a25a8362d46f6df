#include "config/script.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"

static const struct syntax {
	const char *option, *form;
} syntaxes[] = {
	[CUE_INJECT] = { "inject", "TASK[@JOB]=DURATION|forever" },
	[CUE_BLOCK] = { "block", "TASK[@JOB]=DURATION|forever" },
	[CUE_CRASH] = { "crash", "TASK[@JOB]=AFTER" },
	[CUE_HOLD] = { "hold", "TASK[@JOB]=RESOURCE:AFTER+DURATION|forever" },
	[CUE_ARRIVE] = { "arrive", "TASK=TIME[,TIME...]" },
	[CUE_STALL] = { "stall", "TIME+DURATION" },
	[CUE_STUCK] = { "stuck", "TASK[@JOB]=DURATION|forever" },
	[CUE_DRIFT] = { "drift", "PPM|random[@TIME]" },
};

struct parser {
	const struct taskset *set;
	const char *text;
	const struct messages *messages;
	struct cue cue;
};

#define refuse(parser, format, ...)                                                                \
	(messages_add((parser)->messages, "tactus: --%s %s: " format,                              \
		      syntaxes[(parser)->cue.kind].option, (parser)->text, __VA_ARGS__),           \
	 false)

static bool malformed(const struct parser *parser)
{
	return refuse(parser, "write it as %s", syntaxes[parser->cue.kind].form);
}

static bool add_cue(const struct parser *parser, struct script *script)
{
	return script_add(script, parser->cue) || !messages_out_of_memory(parser->messages);
}

/* Cuts at the last separator, as names may hold one too. Returns what follows it. */
static char *cut(char *text, char separator)
{
	char *at = strrchr(text, separator);

	if (at)
		*at++ = '\0';
	return at;
}

static bool parse_time(const struct parser *parser, const char *text, int64_t *ns)
{
	struct shown why;

	return duration_parse(text, ns, &why) || refuse(parser, "\"%s\" %s", text, why.s);
}

static bool parse_length(struct parser *parser, const char *text)
{
	parser->cue.length_ns = NEVER;
	if (parser->cue.kind == CUE_STALL || !isalpha((unsigned char)*text))
		return parse_time(parser, text, &parser->cue.length_ns);
	return !strcmp(text, "forever") ||
	       refuse(parser, "\"%s\" is not a duration; write one such as 2ms, or forever", text);
}

static bool parse_span(struct parser *parser, char *text)
{
	const char *length = cut(text, '+');

	if (!length)
		return malformed(parser);
	return parse_time(parser, text, &parser->cue.at_ns) && parse_length(parser, length);
}

static bool parse_job(struct parser *parser, char *name)
{
	const char *number = taskset_find_task(parser->set, name) < 0 ? cut(name, '@') : NULL;
	int task = taskset_find_task(parser->set, name);

	if (task < 0)
		return refuse(parser, "there is no task \"%s\"; %s", name,
			      taskset_suggest_task(parser->set, name).s);
	parser->cue.task = (uint32_t)task;
	if (!number)
		return true;
	errno = 0;
	parser->cue.job = strtoll(number, NULL, 10);
	if (errno || !*number || number[strspn(number, "0123456789")])
		return refuse(parser, "\"%s\" is not a job; jobs count from 0", number);
	return true;
}

static bool parse_hold(struct parser *parser, char *name)
{
	char *span = cut(name, ':');

	if (!span)
		return malformed(parser);
	parser->cue.resource = taskset_find_resource(parser->set, name);
	if (!strcmp(name, taskset_resource_name(parser->set, RESOURCE_INTERRUPTS)))
		parser->cue.resource = RESOURCE_INTERRUPTS;
	else if (parser->cue.resource < 0)
		return refuse(parser, "there is no resource \"%s\"; name it in a task's \"locks\"",
			      name);
	return parse_span(parser, span);
}

static bool parse_arrivals(struct parser *parser, struct script *script, char *times)
{
	const struct task *task = &parser->set->tasks[parser->cue.task];

	if (parser->cue.job != EVERY_JOB)
		return malformed(parser);
	if (task->period_ns)
		return refuse(parser,
			      "\"%s\" is periodic; only a task without a period is activated",
			      task->name);
	while (times) {
		if (!parse_time(parser, strsep(&times, ","), &parser->cue.at_ns) ||
		    !add_cue(parser, script))
			return false;
	}
	return true;
}

static bool parse_drift(struct parser *parser, char *text)
{
	const char *time = cut(text, '@');
	char *rest;

	if (!taskset_sync_task(parser->set))
		return refuse(parser, "no task may steer; add %s",
			      "\"sync\": {\"task\": ..., \"max_ppm\": ...}");
	parser->cue.length_ns = strtoll(text, &rest, 10);
	if (!strcmp(text, "random"))
		parser->cue.length_ns = RANDOM_DRIFT;
	else if (rest == text || (*rest && strcmp(rest, "ppm") != 0) ||
		 parser->cue.length_ns < -MILLION || parser->cue.length_ns > MILLION)
		return refuse(parser,
			      "the drift is %s, or a whole number of ppm such as 500 or -200",
			      "\"random\"");
	else if (llabs(parser->cue.length_ns) > taskset_sync_task(parser->set)->max_ppm)
		messages_add(parser->messages,
			     "tactus: --drift %s is more than \"max_ppm\", so the releases follow "
			     "by only %d ppm",
			     parser->text, taskset_sync_task(parser->set)->max_ppm);
	return !time || parse_time(parser, time, &parser->cue.at_ns);
}

static bool parse(struct parser *parser, struct script *script, char *text)
{
	enum cue_kind kind = parser->cue.kind;
	char *value = kind == CUE_STALL ? text : cut(text, '=');

	if (kind == CUE_DRIFT)
		return parse_drift(parser, text) && add_cue(parser, script);
	if (!value)
		return malformed(parser);
	if (kind != CUE_STALL && !parse_job(parser, text))
		return false;
	if (kind == CUE_ARRIVE)
		return parse_arrivals(parser, script, value);
	if (!(kind == CUE_STALL	 ? parse_span(parser, value)
	      : kind == CUE_HOLD ? parse_hold(parser, value)
				 : parse_length(parser, value)))
		return false;
	return add_cue(parser, script);
}

bool script_parse(struct script *script, const struct taskset *set, enum cue_kind kind,
		  const char *text, const struct messages *messages)
{
	struct parser parser = { set, text, messages, { .kind = kind, .job = EVERY_JOB } };
	char *copy = strdup(text);
	bool good = copy ? parse(&parser, script, copy) : !messages_out_of_memory(messages);

	free(copy);
	return good;
}

bool script_add(struct script *script, struct cue cue)
{
	struct cue *cues = reallocarray(script->cues, script->count + 1, sizeof(cue));

	if (!cues)
		return false;
	script->cues = cues;
	cues[script->count++] = cue;
	return true;
}

int64_t script_length_ns(const struct script *script, enum cue_kind kind, uint32_t task,
			 int64_t job, int64_t otherwise)
{
	bool own = false;

	for (uint32_t i = 0; i < script->count; i++) {
		const struct cue *cue = &script->cues[i];

		if (cue_applies(cue, kind, task, job) && (!own || cue->job == job)) {
			otherwise = cue->length_ns;
			own = cue->job == job;
		}
	}
	return otherwise;
}

static int64_t earliest_ns(const struct cue *cue, const struct taskset *set)
{
	const struct task *task = &set->tasks[cue->task];

	if (cue->kind == CUE_ARRIVE || cue->kind == CUE_STALL || cue->kind == CUE_DRIFT)
		return cue->at_ns;
	if (!task->period_ns)
		return sat_mul(max64(cue->job, 0), task->time_frame_ns);
	return sat_add(task->offset_ns, sat_mul(max64(cue->job, 0), task->period_ns));
}

/* Whether a crash or a lock is due only after the job is over. */
static bool is_after_job(const struct script *script, const struct cue *cue,
			 const struct task *task)
{
	for (const struct cue *other = script->cues; other < script->cues + script->count; other++)
		if ((other->kind == CUE_INJECT || other->kind == CUE_BLOCK ||
		     other->kind == CUE_STUCK) &&
		    other->task == cue->task &&
		    (cue->job == EVERY_JOB || cue_applies(other, other->kind, cue->task, cue->job)))
			return false;
	if (cue->kind == CUE_CRASH)
		return cue->length_ns > task->budget_ns;
	return cue->kind == CUE_HOLD && !task->library && cue->at_ns > task->budget_ns;
}

void script_note_idle_cues(const struct script *script, const struct taskset *set,
			   int64_t horizon_ns, const struct messages *messages)
{
	bool is_told[CUE_KINDS] = { false };

	for (uint32_t i = 0; i < script->count; i++) {
		const struct cue *cue = &script->cues[i];
		const struct task *task = &set->tasks[cue->task];

		if (horizon_ns != NEVER && earliest_ns(cue, set) >= horizon_ns) {
			if (!is_told[cue->kind])
				messages_add(messages,
					     "tactus: note: the run ends at %s, and a --%s is due "
					     "only from %s; --for sets the length",
					     duration_rounded(horizon_ns).s,
					     syntaxes[cue->kind].option,
					     duration_rounded(earliest_ns(cue, set)).s);
			is_told[cue->kind] = true;
		} else if (is_after_job(script, cue, task)) {
			messages_add(messages,
				     "tactus: note: a job of \"%s\" is over after %s, before its "
				     "--%s; --inject makes it longer",
				     task->name, duration_rounded(task->budget_ns).s,
				     syntaxes[cue->kind].option);
		}
	}
}

void script_free(struct script *script)
{
	free(script->cues);
	*script = (struct script){ 0 };
}
