/* The command-line parser. A command defines its own options, and lists them in its usage. */
#pragma once

#include "config/base/program.h"

#define MOST_OPERANDS 3

struct command_option {
	const char *name;
	const char *value; /* what --help calls it; NULL for a flag */
	const char *help;  /* NULL for one that only the programs of tactus pass to each other */
	char letter;	   /* of a short form, or 0 */
};

/* Lists of options end with NULL. */
#define OPTION_LIST(...) ((const struct command_option *const[]){ __VA_ARGS__, NULL })

struct usage {
	const char *command, *operands, *summary, *examples;
	int least, most;			     /* operands */
	const struct command_option *const *options; /* or NULL */
};

struct given_option {
	const struct command_option *option;
	const char *value; /* "" for a flag */
};

struct options {
	const char *operands[MOST_OPERANDS];
	struct given_option *given;
	int given_count;
};

/* Ends the program after --help, --version, or a message on bad usage. */
void options_parse(struct options *options, const struct usage *usage, int argc, char **argv);
void options_free(struct options *options);

/* The last value that was given, or NULL. */
const char *options_value(const struct options *options, const struct command_option *option);

/* These end the program after a message on a bad value. */
int64_t options_duration(const struct options *options, const struct command_option *option,
			 int64_t otherwise_ns);
uint64_t options_number(const struct options *options, const struct command_option *option,
			uint64_t otherwise);
int64_t options_size(const struct options *options, const struct command_option *option,
		     int64_t otherwise);
int options_choice(const struct options *options, const struct command_option *option,
		   const char *const choices[], int otherwise);
