/* tactus tail: the recent violations, and then those that follow. */
#include <stdlib.h>
#include <string.h>

#include "config/base/text.h"
#include "monitor/follower.h"
#include "monitor/jsonl.h"
#include "monitor/line.h"
#include "tools/cli/command.h"

#define POLL_MS 4

struct filter {
	const struct options *options;
	uint32_t kinds; /* 0 for all */
	enum level level;
	bool colour;
};

static bool is_wanted_task(const struct filter *filter, const struct task *task)
{
	const struct options *options = filter->options;
	bool named = !options->values[OPT_TASK];

	for (int i = 0; i < options->given_count; i++)
		named |= options->given[i].id == OPT_TASK &&
			 !strcmp(options->given[i].value, task->name);
	return named && task->level >= filter->level;
}

static bool is_wanted(const struct filter *filter, const struct taskset *set,
		      const struct event *event)
{
	/* What was lost may have been anything. */
	if (event->kind == EVENT_LOST)
		return true;
	if (filter->kinds && !(filter->kinds & 1u << event->kind))
		return false;
	if (event->task != NO_TASK)
		return is_wanted_task(filter, &set->tasks[event->task]);
	return filter->kinds || line_severity(event) != SEVERITY_INFO ||
	       !(filter->options->values[OPT_TASK] || filter->options->values[OPT_LEVEL]);
}

static void warn_of_unknown_tasks(const struct options *options, const struct taskset *set)
{
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		if (given->id == OPT_TASK && taskset_find_task(set, given->value) < 0)
			say("tactus: %s has no task \"%s\"; did you mean \"%s\"?", set->name,
			    given->value, taskset_nearest_task(set, given->value));
}

static void take(void *context, const struct source *source, const struct record *record)
{
	const struct filter *filter = context;

	if (record->event.kind == EVENT_BEGIN && filter->options->operands[0])
		warn_of_unknown_tasks(filter->options, channel_set(source->reader));
	if (!is_wanted(filter, channel_set(source->reader), &record->event))
		return;
	if (filter->options->values[OPT_JSON])
		line_print_json(stdout, source->reader, record);
	else
		line_print_text(stdout, source->reader, record, filter->colour);
}

static bool read_filter(struct filter *filter, const struct options *options)
{
	const char *level = options->values[OPT_LEVEL];

	*filter = (struct filter){ options, 0, level ? level_parse(level) : LEVEL_QM,
				   line_may_colour(stdout) };
	if (filter->level == LEVELS) {
		say("tactus: --level \"%s\" is unknown; choose %s", level,
		    text_choices(level_names).s);
		return false;
	}
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++) {
		int kind = given->id == OPT_KIND ? text_find(event_names, given->value) : 0;

		if (kind < 0) {
			say("tactus: --kind \"%s\" is unknown; choose %s", given->value,
			    text_choices(event_names).s);
			return false;
		}
		filter->kinds |= given->id == OPT_KIND ? 1u << kind : 0;
	}
	return true;
}

static enum status tail(const struct options *options)
{
	const char *set = options->operands[0];
	bool follow = !options->values[OPT_NO_FOLLOW];
	struct filter filter;

	if (!command_takes_set(set) || !read_filter(&filter, options))
		return STATUS_BAD_INPUT;

	struct follower *follower = follower_create(
		(struct follower_setup){ .set = set, .take = take, .context = &filter });

	follower_poll(follower);

	struct follower_count count = follower_count(follower);

	if (!count.found)
		command_report_no_set(set, follow);
	if (follow)
		follower_run(follower, POLL_MS);
	follower_destroy(follower);
	return follow || (count.found && !count.unreadable) ? STATUS_GOOD : STATUS_BAD_INPUT;
}

const struct command command_tail = {
	.name = "tail",
	.run = tail,
	.usage = {
		.command = "tactus tail",
		.operands = "[SET]",
		.most = 1,
		.summary = "Shows recent violations, then follows.\nWithout SET it shows every set in the runtime folder.",
		.options = OPTION(OPT_JSON) | OPTION(OPT_NO_FOLLOW) | OPTION(OPT_TASK) | OPTION(OPT_KIND) | OPTION(OPT_LEVEL),
		.examples = "  tactus tail\n  tactus tail brakes --level C --kind deadline_miss --kind crash\n  tactus tail brakes --json --no-follow\n",
	},
};
