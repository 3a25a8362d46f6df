/* tactus tail: the recent violations, and then those that follow. */
#include <stdlib.h>
#include <string.h>

#include "config/base/text.h"
#include "monitor/follower.h"
#include "monitor/jsonl.h"
#include "monitor/line.h"
#include "tools/cli/command.h"

#define POLL_MS 4

static const struct command_option option_no_follow = {
	.name = "no-follow",
	.help = "show what there is, and end",
};
static const struct command_option option_task = {
	.name = "task",
	.value = "NAME",
	.help = "only this task; repeat it for several",
};
static const struct command_option option_kind = {
	.name = "kind",
	.value = "EVENT",
	.help = "only this kind, such as deadline_miss; repeat it for several",
};
static const struct command_option option_level = {
	.name = "level",
	.value = "LEVEL",
	.help = "only tasks of this criticality and above",
};

struct filter {
	const struct options *options;
	bool kinds[EVENT_KINDS]; /* that --kind names */
	enum level level;
	bool colour;
};

static bool is_wanted_task(const struct filter *filter, const struct task *task)
{
	const struct options *options = filter->options;
	bool named = !options_value(options, &option_task);

	for (int i = 0; i < options->given_count; i++)
		named |= options->given[i].option == &option_task &&
			 !strcmp(options->given[i].value, task->name);
	return named && task->level >= filter->level;
}

static bool is_wanted(const struct filter *filter, const struct taskset *set,
		      const struct event *event)
{
	bool by_kind = options_value(filter->options, &option_kind);

	/* What was lost may have been anything. */
	if (event->kind == EVENT_LOST)
		return true;
	if (by_kind && !filter->kinds[event->kind])
		return false;
	if (event->task != NO_TASK)
		return is_wanted_task(filter, &set->tasks[event->task]);
	return by_kind || event_types[event->kind].severity != SEVERITY_INFO ||
	       !(options_value(filter->options, &option_task) ||
		 options_value(filter->options, &option_level));
}

static void warn_of_unknown_tasks(const struct options *options, const struct taskset *set)
{
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		if (given->option == &option_task && taskset_find_task(set, given->value) < 0)
			say("tactus: %s has no task \"%s\"; %s", set->name, given->value,
			    taskset_suggest_task(set, given->value).s);
}

static void take(void *context, const struct source *source, const struct record *record)
{
	const struct filter *filter = context;

	if (record->event.kind == EVENT_BEGIN && filter->options->operands[0])
		warn_of_unknown_tasks(filter->options, channel_set(source->reader));
	if (!is_wanted(filter, channel_set(source->reader), &record->event))
		return;
	if (options_value(filter->options, &option_json))
		line_print_json(stdout, source->reader, record);
	else
		line_print_text(stdout, source->reader, record, filter->colour);
}

static bool add_kind(struct filter *filter, const char *name)
{
	enum event_kind named = event_kind_named(name);
	const char *names[EVENT_KINDS + 1] = { NULL };

	if (named < EVENT_KINDS) {
		filter->kinds[named] = true;
		return true;
	}
	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++)
		names[kind] = event_types[kind].name;
	say("tactus: --kind \"%s\" is unknown; choose %s", name, text_choices(names).s);
	return false;
}

static bool read_filter(struct filter *filter, const struct options *options)
{
	const char *level = options_value(options, &option_level);

	*filter = (struct filter){ .options = options,
				   .level = level ? level_parse(level) : LEVEL_QM,
				   .colour = line_may_colour(stdout) };
	if (filter->level == LEVELS) {
		say("tactus: --level \"%s\" is unknown; choose %s", level,
		    text_choices(level_names).s);
		return false;
	}
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		if (given->option == &option_kind && !add_kind(filter, given->value))
			return false;
	return true;
}

static enum status tail(const struct options *options)
{
	const char *set = options->operands[0];
	bool follow = !options_value(options, &option_no_follow);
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
		.options = OPTION_LIST(&option_json, &option_no_follow, &option_task, &option_kind, &option_level),
		.examples = "  tactus tail\n  tactus tail brakes --level C --kind deadline_miss --kind crash\n  tactus tail brakes --json --no-follow\n",
	},
};
