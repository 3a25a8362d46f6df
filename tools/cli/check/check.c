/* tactus check: the verdict on a task set, and how much room it has. */
#include "tools/cli/check/as_json.h"
#include "tools/cli/check/as_text.h"
#include "tools/cli/command.h"

static enum status check(const struct options *options)
{
	int64_t limit_ns = options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS);
	struct taskset *set = command_read_set(options, NULL);
	struct findings findings;

	if (!set)
		return STATUS_BAD_INPUT;
	findings_gather(&findings, set, limit_ns);
	(options_value(options, &option_json) ? as_json_print : as_text_print)(&findings);

	bool proven = findings.placement.verdict == VERDICT_SCHEDULABLE;

	findings_free(&findings);
	taskset_free(set);
	return proven ? STATUS_GOOD : STATUS_FAILED;
}

const struct command command_check = {
	.name = "check",
	.run = check,
	.usage = {
		.command = "tactus check",
		.operands = "FILE",
		.least = 1,
		.most = 1,
		.summary = "Proves that every deadline holds, or says why not.\nExits with 0 for schedulable, and with 1 for unschedulable or unknown.",
		.options = OPTION_LIST(&option_policy, &option_time_limit, &option_json, IMPORT_OPTIONS),
		.examples = "  tactus check brakes.json\n  tactus check brakes.json --json --time-limit 60s\n",
	},
};
