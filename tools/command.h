/* The subcommands of `tactus`. Each is a file, and a row in main.c. */
#pragma once

#include "config/options.h"

struct command {
	const char *name;
	struct usage usage;
	enum status (*run)(const struct options *options);
};

extern const struct command command_check, command_sim, command_run, command_tail, command_activate;

/* Whether the operand can name a set. If not, says so. */
bool command_takes_set(const char *name);
