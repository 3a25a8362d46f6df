/* The subcommands of `tactus`. Each is a file, and a row in main.c. */
#pragma once

#include "config/options.h"
#include "executive/channel/control.h"

struct command {
	const char *name;
	struct usage usage;
	enum status (*run)(const struct options *options);
};

extern const struct command command_check, command_sim, command_run, command_tail, command_activate,
	command_port;

/* Whether the operand can name a set. If not, says so. */
bool command_takes_set(const char *name);

/* control_ask(), in whichever runtime folder has the set. */
int command_ask(const char *set, enum control_verb verb, const char *name,
		struct control_answer *answer);
enum status command_report_unreachable(const char *set, int error);
