/* What several subcommands share. */
#include "tools/cli/command.h"

#include <errno.h>
#include <jansson.h>
#include <string.h>

#include "config/import/import.h"
#include "executive/channel/folder.h"

const struct command_option option_json = {
	.name = "json",
	.help = "write JSON",
};
const struct command_option option_unit = {
	.name = "unit",
	.value = "U",
	.help = "ns, us, ms or s, for an imported file's bare numbers",
};
const struct command_option option_tick = {
	.name = "tick",
	.value = "DURATION",
	.help = "the length of a tick, where the file does not give it",
};
const struct command_option option_budget = {
	.name = "budget",
	.value = "DURATION",
	.help = "for the tasks to which the file gives none",
};

const struct command_option option_highest_priority = {
	.name = "highest-priority",
	.value = "N",
	.help = "smallest or largest: which number is the highest priority",
};
const struct command_option option_full = {
	.name = "full",
	.help = "also import CPUs, chains, and a table's order and preemption",
};

struct taskset *command_read_set(const struct options *options, struct script *script)
{
	static const char *const units[] = { "ns", "us", "ms", "s", NULL };
	static const int64_t sizes_ns[] = { 1, NS_PER_US, NS_PER_MS, NS_PER_S };
	static const char *const ends[] = { "smallest", "largest", NULL };
	const char *given = options_value(options, &option_unit);
	int unit = given && !strcmp(given, "\u00b5s")
			   ? 1
			   : options_choice(options, &option_unit, units, -1);
	int end = options_choice(options, &option_highest_priority, ends, -1);
	struct import_flags flags = {
		.unit_ns = unit < 0 ? 0 : sizes_ns[unit],
		.tick_ns = options_duration(options, &option_tick, 0),
		.budget_ns = options_duration(options, &option_budget, 0),
		.highest = end < 0 ? HIGHEST_UNSTATED
			   : end   ? HIGHEST_IS_LARGEST
				   : HIGHEST_IS_SMALLEST,
		.full = options_value(options, &option_full),
	};

	return set_options_apply(options, import_read(options->operands[0], flags), script);
}

struct placement command_prove(struct taskset *set, int64_t limit_ns)
{
	struct placement placement;

	exit_if_refused(timed_proof_find(set, limit_ns, &standard_error, &placement));
	return placement;
}

bool command_takes_set(const char *name)
{
	if (!name || taskset_name_is_valid(name))
		return true;
	say("tactus: \"%s\" cannot be the name of a set; give its \"name\", or its file's name "
	    "without folder and ending",
	    name);
	return false;
}

void command_report_no_set(const char *set, bool waiting)
{
	say("tactus: no set%s%s has run here yet; %s", set ? " named " : "", set ? set : "",
	    waiting ? "waiting for one"
		    : "start one with `tactus run`, or check TACTUS_RUNTIME_DIR");
}

void command_print_json(json_t *root)
{
	json_dumpf(root, stdout, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
	putchar('\n');
	json_decref(root);
}

int command_ask(const char *set, enum control_verb verb, const char *name,
		struct control_answer *answer)
{
	static struct control_request request;
	struct folders folders = folders_for_reading();
	int error = -ESRCH;

	control_compose(&request, verb, name);
	/* The user's own folder comes last, and is tried first. */
	for (int i = folders.count; i-- && error == -ESRCH;)
		error = control_ask(folders.paths[i], set, &request, answer);
	return error;
}

enum status command_report_unreachable(const char *set, int error)
{
	if (error == -ESRCH)
		say("tactus: no set named %s is running; start it with `tactus run`, or check "
		    "TACTUS_RUNTIME_DIR",
		    set);
	else if (error == -ETIMEDOUT)
		say("tactus: %s does not answer; is its executive stopped?", set);
	else
		say("tactus: cannot reach %s: %s; use sudo, or for the service join the groups "
		    "tactus and tactus-control",
		    set, strerror(-error));
	return error == -ESRCH ? STATUS_BAD_INPUT : STATUS_HOST_REFUSED;
}
