/* Where tactus-monitor writes. Each output is a file here, and a row in main.c. */
#pragma once

#include "config/base/options.h"
#include "monitor/follower.h"

struct output {
	const struct command_option *const *options;
	/* Returns whether the options ask for it. It ends the program if it cannot serve. */
	bool (*open)(const struct options *options, struct bookmarks *bookmarks);
	/* The rest is optional. */
	void (*take)(const struct source *source, const struct record *record);
	void (*after_poll)(const struct follower *follower, bool last);
};

/* It turns the terminal's output off, too. */
extern const struct command_option option_journal;

extern const struct output output_terminal, output_journal, output_log, output_metrics,
	output_recorder;
