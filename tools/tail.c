/* tactus tail: the recent violations, and then those that follow. */
#include "monitor/follower.h"
#include "tools/command.h"

static enum status tail(const struct options *options)
{
	const char *set = options->operands[0];
	bool follow = !options->values[OPT_NO_FOLLOW];

	if (!command_takes_set(set))
		return STATUS_BAD_INPUT;

	struct follower *follower = follower_create((struct follower_setup){
		.set = set, .out = stdout, .json = options->values[OPT_JSON] });

	follower_poll(follower);

	struct follower_count count = follower_count(follower);

	if (!count.found)
		say("tactus: no set%s%s has run here yet; %s", set ? " named " : "", set ? set : "",
		    follow ? "waiting for one"
			   : "start one with `tactus run`, or check TACTUS_RUNTIME_DIR");
	if (follow)
		follower_run(follower);
	follower_destroy(follower);
	return follow || (count.found && !count.unreadable) ? STATUS_GOOD : STATUS_BAD_INPUT;
}

const struct command command_tail = {
	.name = "tail",
	.run = tail,
	.usage = {
		.command = "tactus tail",
		.operands = "[SET]",
		.most = 1,
		.summary = "Shows recent violations, then follows.\nWithout SET it shows every set in the runtime folder.",
		.options = OPTION(OPT_JSON) | OPTION(OPT_NO_FOLLOW),
		.examples = "  tactus tail\n  tactus tail brakes --json --no-follow\n",
	},
};
