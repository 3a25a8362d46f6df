/* tactus activate: releases a job of a sporadic task in a running set. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "executive/channel/control.h"
#include "executive/channel/folder.h"
#include "tools/command.h"

static const struct refusal {
	int error;
	enum status status;
	const char *reason;
} refusals[] = {
	{ EAGAIN, STATUS_FAILED,
	  "was refused: its time frame has not passed since its last activation" },
	{ EBUSY, STATUS_FAILED, "was refused: all its activations are open" },
	{ ESHUTDOWN, STATUS_FAILED,
	  "was refused: it is disabled, or the run is starting or ending" },
	{ EINVAL, STATUS_BAD_INPUT, "is periodic; only a task without a period is activated" },
	{ ENOENT, STATUS_BAD_INPUT, "is not a task of this set; check its name" },
};

static bool is_absent(int error)
{
	return error == -ENOENT || error == -ECONNREFUSED;
}

static int ask(const char *set, const char *task, int *answer)
{
	struct folders folders = folders_for_reading();
	char *request = must_format(CONTROL_ACTIVATE "%s", task);
	int error = -ENOENT;

	/* The user's own folder comes last, and is tried first. */
	for (int i = folders.count; i-- && is_absent(error);)
		error = control_ask(folders.paths[i], set, request, answer);
	free(request);
	folders_free(&folders);
	return error;
}

static enum status activate(const struct options *options)
{
	const char *set = options->operands[0], *task = options->operands[1];
	int answer = 0;

	if (!command_takes_set(set))
		return STATUS_BAD_INPUT;

	int error = ask(set, task, &answer);

	if (is_absent(error)) {
		say("tactus: no set named %s is running; start it with `tactus run`, or check "
		    "TACTUS_RUNTIME_DIR",
		    set);
		return STATUS_BAD_INPUT;
	}
	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++) {
		if (answer == -refusals[i].error) {
			say("tactus: %s: \"%s\" %s", set, task, refusals[i].reason);
			return refusals[i].status;
		}
	}
	if (error == -EAGAIN)
		say("tactus: %s does not answer; is its executive stopped?", set);
	else if (error || answer)
		say("tactus: cannot reach %s: %s; only the user who runs it can activate its tasks",
		    set, strerror(error ? -error : -answer));
	return error || answer ? STATUS_HOST_REFUSED : STATUS_GOOD;
}

const struct command command_activate = {
	.name = "activate",
	.run = activate,
	.usage = {
		.command = "tactus activate",
		.operands = "SET TASK",
		.least = 2,
		.most = 2,
		.summary = "Releases a job of a sporadic task.\nExits with 1 if the task's time frame or activation limit refuses it.",
		.examples = "  tactus activate brakes pedal\n",
	},
};
