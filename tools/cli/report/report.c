/* tactus report: a trace as an HTML page, or for Perfetto. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/command.h"
#include "tools/cli/out_file.h"
#include "tools/cli/report/history.h"
#include "tools/cli/report/page.h"
#include "tools/cli/report/perfetto.h"

static const struct command_option option_output = {
	.name = "output",
	.value = "OUT.html",
	.help = "where the page goes; - is standard output",
	.letter = 'o',
};
static const struct command_option option_perfetto = {
	.name = "perfetto",
	.value = "OUT.json",
	.help = "write Chrome trace JSON, which Perfetto opens",
};

/* Beside the trace, with its ending replaced. */
static char *default_page(const char *trace)
{
	const char *dot = strrchr(basename(trace), '.');

	if (!strcmp(trace, "-"))
		return must_format("report.html");
	return must_format("%.*s.html", (int)(dot ? dot - trace : (ptrdiff_t)strlen(trace)), trace);
}

static enum status write_file(const char *path, const char *trace, const struct history *history,
			      void (*write)(FILE *out, const struct history *history))
{
	FILE *out = out_file_open(path, trace);

	if (!out)
		return STATUS_BAD_INPUT;
	out_file_begin(out);
	write(out, history);

	enum status status = out_file_close(out, path, STATUS_GOOD);

	if (!status && out != stdout)
		say("tactus: wrote %s", path);
	return status;
}

static enum status report(const struct options *options)
{
	const char *trace = options->operands[0],
		   *perfetto = options_value(options, &option_perfetto);
	FILE *in = strcmp(trace, "-") ? fopen(trace, "re") : stdin;

	if (!in) {
		say("%s: cannot open it: %s", trace, strerror(errno));
		return STATUS_BAD_INPUT;
	}

	struct history *history = history_read(in, trace);

	fclose(in);
	if (!history)
		return STATUS_BAD_INPUT;

	char *beside = default_page(trace);
	const char *page = options_value(options, &option_output)
				   ? options_value(options, &option_output)
			   : perfetto ? NULL
				      : beside;
	enum status status = page ? write_file(page, trace, history, page_write) : STATUS_GOOD;

	if (!status && perfetto)
		status = write_file(perfetto, trace, history, perfetto_write);
	free(beside);
	history_free(history);
	return status;
}

const struct command command_report = {
	.name = "report",
	.run = report,
	.usage = {
		.command = "tactus report",
		.operands = "TRACE",
		.least = 1,
		.most = 1,
		.summary = "Turns a trace into an HTML page.\nIt has a timeline, histograms and suggested budgets, and goes beside the trace by default.",
		.options = OPTION_LIST(&option_output, &option_perfetto),
		.examples = "  tactus report run.jsonl -o run.html\n  tactus sim brakes.json --trace - | tactus report - --perfetto brakes.trace.json\n",
	},
};
