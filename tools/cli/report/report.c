/* tactus report: a trace as an HTML page, for Perfetto, or as CSV. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "monitor/csv.h"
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
static const struct command_option option_csv = {
	.name = "csv",
	.value = "OUT.csv",
	.help = "write the values of a recorded run, with a column per element",
};

/* It is written as the trace is read, since the values may not fit in memory. */
struct value_table {
	const char *path, *trace;
	FILE *out;
	struct csv *csv;
	int64_t lost;
	enum status status;
};

static void begin_table(struct value_table *table, const struct taskset *set)
{
	if (!set->is_recorded)
		say("%s: the trace has no values; make one with `tactus run --record --trace`",
		    table->trace);
	else
		table->out = out_file_open(table->path, table->trace);
	if (!table->out) {
		table->status = STATUS_BAD_INPUT;
		return;
	}
	out_file_begin(table->out);
	table->csv = csv_begin(table->out, set->ports, set->port_count);
}

static void add_to_table(void *context, const struct taskset *set, const struct record *record,
			 const struct stack *stack)
{
	struct value_table *table = context;

	(void)stack;
	if (!table->csv && !table->status)
		begin_table(table, set);
	if (table->csv && record->event.kind == EVENT_PORT)
		csv_add(table->csv, record->event.t_ns, record->event.data.port, record->data);
	if (record->event.kind == EVENT_LOST && !table->lost++)
		say("%s: warning: records were lost at %s, so values may be missing", table->trace,
		    duration_rounded(record->event.t_ns).s);
}

static enum status close_file(FILE *out, const char *path)
{
	enum status status = out_file_close(out, path, STATUS_GOOD);

	if (!status && out != stdout)
		say("tactus: wrote %s", path);
	return status;
}

static enum status end_table(struct value_table *table)
{
	if (!table->csv)
		return table->status;
	csv_end(table->csv);
	return close_file(table->out, table->path);
}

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
	return close_file(out, path);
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

	struct value_table table = { .path = options_value(options, &option_csv), .trace = trace };
	struct history *history = history_read(
		in, trace,
		(struct trace_sink){ table.path ? add_to_table : NULL, .context = &table });
	enum status status = end_table(&table);

	fclose(in);
	if (!history && table.out)
		say("%s: warning: it has only the values before that line", table.path);
	if (!history)
		return STATUS_BAD_INPUT;

	char *beside = default_page(trace);
	const char *page = options_value(options, &option_output)
				   ? options_value(options, &option_output)
			   : perfetto || table.path ? NULL
						    : beside;

	if (!status && page)
		status = write_file(page, trace, history, page_write);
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
		.summary = "Turns a trace into an HTML page.\nIt has a timeline, plots of recorded ports, histograms and suggested budgets, and goes beside the trace by default.",
		.options = OPTION_LIST(&option_output, &option_perfetto, &option_csv),
		.examples = "  tactus report run.jsonl -o run.html\n  tactus sim brakes.json --trace - | tactus report - --perfetto brakes.trace.json\n  tactus report run.jsonl --csv values.csv\n",
	},
};
