/* tactus activate: releases a job of a sporadic task in a running set. */
#include <errno.h>

#include "tools/cli/command.h"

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
	{ ENOENT, STATUS_BAD_INPUT, "is not a task of this set; `tactus status` lists them" },
};

static enum status activate(const struct options *options)
{
	const char *set = options->operands[0], *task = options->operands[1];
	struct control_answer answer;

	if (!command_takes_set(set))
		return STATUS_BAD_INPUT;

	int error = command_ask(set, CONTROL_ACTIVATE, task, &answer);

	for (size_t i = 0; !error && i < ARRAY_SIZE(refusals); i++) {
		if (answer.error == -refusals[i].error) {
			say("tactus: %s: \"%s\" %s", set, task, refusals[i].reason);
			return refusals[i].status;
		}
	}
	if (error || answer.error)
		return command_report_unreachable(set, error ? error : answer.error);
	return STATUS_GOOD;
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
