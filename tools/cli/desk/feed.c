#include "tools/cli/desk/feed.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "monitor/port_value.h"

const struct command_option option_set = {
	.name = "set",
	.value = "PORT[@TIME]=VALUE",
	.help = "with --code: feed an input port, at the start or then",
};

static void report_unknown_port(const struct taskset *set, const char *given, const char *name)
{
	const char *names[TASKSET_MAX_PORTS + 1] = { NULL };
	uint32_t count = 0;

	for (uint32_t i = 0; i < set->port_count; i++)
		if (set->ports[i].writer == PORT_INPUT)
			names[count++] = set->ports[i].name;
	if (count)
		say("tactus: --set %s: \"%s\" is not an input port; choose %s", given, name,
		    text_choices(names).s);
	else
		say("tactus: --set %s: the set has no input port; add one without a \"writer\" to "
		    "\"ports\"",
		    given);
}

/* `text` is a copy of `given`, to cut up. */
static bool parse_input(struct input *input, const struct taskset *set, const char *given,
			char *text)
{
	char *value = strchr(text, '=');
	struct shown why;

	if (!value) {
		say("tactus: --set %s: write it as %s", given, option_set.value);
		return false;
	}
	*value++ = '\0';

	char *time = taskset_find_port(set, text) < 0 ? strrchr(text, '@') : NULL;

	if (time)
		*time++ = '\0';
	if (time && !duration_parse(time, &input->time_ns, &why)) {
		say("tactus: --set %s: \"%s\" %s", given, time, why.s);
		return false;
	}

	int port = taskset_find_port(set, text);

	if (port < 0 || set->ports[port].writer != PORT_INPUT) {
		report_unknown_port(set, given, text);
		return false;
	}
	input->port = (uint32_t)port;
	input->value = must_calloc(set->ports[port].size, 1);
	return port_value_parse(&set->ports[port], value, input->value);
}

/* Those of one time keep their order. */
static void insert(struct feed *feed, struct input input)
{
	uint32_t place = feed->count++;

	for (; place && feed->inputs[place - 1].time_ns > input.time_ns; place--)
		feed->inputs[place] = feed->inputs[place - 1];
	feed->inputs[place] = input;
}

bool feed_parse(struct feed *feed, const struct taskset *set, const struct options *options)
{
	bool good = true;

	*feed = (struct feed){ must_calloc((size_t)options->given_count + 1, sizeof(struct input)),
			       0 };
	for (int i = 0; good && i < options->given_count; i++) {
		if (options->given[i].option != &option_set)
			continue;

		char *text = must_have(strdup(options->given[i].value));
		struct input input = { 0 };

		good = parse_input(&input, set, options->given[i].value, text);
		insert(feed, input);
		free(text);
	}
	return good;
}

void feed_free(struct feed *feed)
{
	for (uint32_t i = 0; i < feed->count; i++)
		free(feed->inputs[i].value);
	free(feed->inputs);
}
