/* tactus import: writes another tool's file as a task set. */
#include <stdio.h>

#include "tools/cli/command.h"

static enum status import(const struct options *options)
{
	struct taskset *set = command_read_set(options, NULL);

	if (!set)
		return STATUS_BAD_INPUT;
	fputs(set->text, stdout);
	taskset_free(set);
	return STATUS_GOOD;
}

const struct command command_import = {
	.name = "import",
	.run = import,
	.usage = {
		.command = "tactus import",
		.operands = "FILE|FOLDER",
		.least = 1,
		.most = 1,
		.summary = "Writes a table or another tool's file as a task set.\nIt reads CSV, TSV, Markdown, rt-app JSON, OIL, ARXML and Amalthea,\nthe last two also from a folder.\n`check` and `sim` take them too.",
		.options = OPTION_LIST(IMPORT_OPTIONS),
		.examples = "  tactus import tasks.csv --unit ms > tasks.json\n  tactus import ecu.oil --tick 1ms --budget 200us\n  tactus import model/ --full\n",
	},
};
