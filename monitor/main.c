/* tactus-monitor: logs the violations of every executive in the runtime folder. */
#include "config/options.h"
#include "monitor/follower.h"

static const struct usage usage = {
	.command = "tactus-monitor",
	.operands = "[SET]",
	.most = 1,
	.summary = "Logs the violations of every executive in the runtime folder, or of one set.",
	.options = OPTION(OPT_JSON) | OPTION(OPT_CHANNEL),
	.examples = "  tactus-monitor --json >> violations.jsonl\n",
};

int main(int argc, char **argv)
{
	struct options options;

	options_parse(&options, &usage, argc, argv);

	struct follower *follower = follower_create((struct follower_setup){
		.set = options.operands[0],
		.path = options.values[OPT_CHANNEL],
		.out = stdout,
		.json = options.values[OPT_JSON],
	});

	follower_run(follower);
	follower_destroy(follower);
	return options_finish(STATUS_GOOD);
}
