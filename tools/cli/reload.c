/* tactus reload: has a running set read its file again. */
#include <errno.h>
#include <string.h>

#include "monitor/follower.h"
#include "tools/cli/command.h"

static const struct command_option option_pid = {
	.name = "pid",
	.value = "PID",
};

static void ignore(void *context, const struct source *source, const struct record *record)
{
	(void)context;
	(void)source;
	(void)record;
}

/* systemd knows the process, and not the "name" in its file. */
static void find_set(uint64_t pid, char name[SET_NAME_SIZE])
{
	struct follower *follower = follower_create((struct follower_setup){ .take = ignore });

	follower_poll(follower);
	for (const struct source *source = NULL; (source = follower_next(follower, source));)
		if (source->open && (uint64_t)channel_host(source->reader).pid == pid)
			memcpy(name, channel_set(source->reader)->name, SET_NAME_SIZE);
	follower_destroy(follower);
}

static enum status reload(const struct options *options)
{
	const char *set = options->operands[0];
	char found[SET_NAME_SIZE] = "";
	struct control_answer answer;

	if (options_value(options, &option_pid))
		find_set(options_number(options, &option_pid, 0), found);
	set = *found ? found : set;
	if (!command_takes_set(set))
		return STATUS_BAD_INPUT;

	int error = command_ask(set, CONTROL_RELOAD, "", &answer);

	if (error)
		return command_report_unreachable(set, error);
	for (char *rest = answer.text, *line; (line = strsep(&rest, "\n")) && *line;)
		say("%s", line);
	if (answer.error == -EBUSY || answer.error == -ESHUTDOWN)
		say("tactus: %s is starting, ending or in another reload; try again", set);
	else if (answer.error)
		return command_report_unreachable(set, answer.error);
	else
		say(answer.status ? "tactus: %s runs on with its old set"
				  : "tactus: %s is reloaded",
		    set);
	return answer.error ? STATUS_FAILED : (enum status)answer.status;
}

const struct command command_reload = {
	.name = "reload",
	.run = reload,
	.usage = {
		.command = "tactus reload",
		.operands = "SET",
		.least = 1,
		.most = 1,
		.summary = "Has a running set read its file again.\nA bad or unproven file is refused, and the old set runs on.",
		.options = OPTION_LIST(&option_pid),
		.examples = "  tactus reload brakes\n",
	},
};
