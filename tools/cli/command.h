/* The subcommands of `tactus`. Each is a file, and a row in main.c. */
#pragma once

#include "config/set_options.h"
#include "executive/channel/control.h"
#include "executive/proof/timed_proof.h"

struct command {
	const char *name;
	struct usage usage;
	enum status (*run)(const struct options *options);
};

extern const struct command command_check, command_sim, command_run, command_tail, command_status,
	command_top, command_report, command_activate, command_port, command_reload, command_doctor,
	command_import, command_new;

/* Options that several commands take. command_read_set() applies those for imports. */
extern const struct command_option option_json, option_unit, option_tick, option_budget,
	option_highest_priority, option_full;
#define IMPORT_OPTIONS                                                                             \
	&option_unit, &option_tick, &option_budget, &option_highest_priority, &option_full

/* The first operand, imported if need be, with the options applied. Returns NULL after a message.
 */
struct taskset *command_read_set(const struct options *options, struct script *script);

/* timed_proof_find(), for a command. */
struct placement command_prove(struct taskset *set, int64_t limit_ns);

/* Whether the operand can name a set. If not, says so. */
bool command_takes_set(const char *name);

void command_report_no_set(const char *set, bool waiting);

/* Prints it on one line, and frees it. */
void command_print_json(struct json_t *root);

/* control_ask(), in whichever runtime folder has the set. */
int command_ask(const char *set, enum control_verb verb, const char *name,
		struct control_answer *answer);
enum status command_report_unreachable(const char *set, int error);
