#include "monitor/table.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

#include "config/base/duration.h"

struct table table_start(const char *const headings[])
{
	struct table table = { 0 };

	for (; headings[table.columns]; table.columns++)
		table_add(&table, "%s", headings[table.columns]);
	return table;
}

struct table table_start_tasks(const struct taskset *set, const char *const headings[])
{
	struct table table = table_start(
		(const char *const[]){ "task", "level", set->cpu_count ? "on CPU" : NULL, NULL });

	for (; *headings; headings++, table.columns++)
		table_add(&table, "%s", *headings);
	return table;
}

void table_add_task(struct table *table, const struct taskset *set, const struct task *task)
{
	table_add(table, "%s", task->name);
	table_add(table, "%s", level_names[task->level]);
	if (set->cpu_count)
		table_add(table, "%d", set->cpus[task->place]);
}

void table_add(struct table *table, const char *format, ...)
{
	char text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (table->count == table->room) {
		table->room = 2 * table->room + 64;
		table->cells = must_grow(table->cells, table->room, sizeof(char *));
	}
	table->cells[table->count++] = must_format("%s", shown(text).s);
}

void table_finish(struct table *table, FILE *out)
{
	int *widths = must_calloc(table->columns, sizeof(int));

	for (size_t i = 0; i < table->count; i++)
		if (text_width(table->cells[i]) > widths[i % table->columns])
			widths[i % table->columns] = text_width(table->cells[i]);
	for (size_t i = 0; i < table->count; i++) {
		size_t column = i % table->columns;
		int padding = widths[column] - text_width(table->cells[i]);

		if (column)
			fprintf(out, "  %*s%s", padding, "", table->cells[i]);
		else
			fprintf(out, "%s%*s", table->cells[i], padding, "");
		if (column == table->columns - 1)
			fputc('\n', out);
		free(table->cells[i]);
	}
	free(widths);
	free(table->cells);
}

void table_print_tallies(FILE *out, const struct taskset *set, const struct tally *tallies)
{
	static const char *const headings[] = { "jobs",	   "missed", "stopped",	     "faults",
						"max CPU", "budget", "max response", NULL };
	struct table table = table_start_tasks(set, headings);

	for_each_task(task, set) {
		const struct tally *tally = &tallies[task - set->tasks];
		int64_t ended = tally->outcomes[OUTCOME_DONE] + tally->outcomes[OUTCOME_LATE];

		table_add_task(&table, set, task);
		for (enum tally_sum sum = SUM_JOBS; sum <= SUM_FAULTS; sum++)
			table_add(&table, "%" PRId64, tally_count(tally, sum));
		table_add(&table, "%s",
			  ended + tally_count(tally, SUM_STOPPED)
				  ? duration_rounded(tally->max_cpu_ns).s
				  : "-");
		table_add(&table, "%s", duration_rounded(task->budget_ns).s);
		table_add(&table, "%s", ended ? duration_rounded(tally->max_response_ns).s : "-");
	}
	table_finish(&table, out);
}

/* 0 and NEVER stand for none. */
static void add_time(struct table *table, int64_t ns)
{
	table_add(table, "%s", ns && ns != NEVER ? duration_rounded(ns).s : "-");
}

void table_print_chains(FILE *out, const struct taskset *set,
			const struct chain_statistics *statistics)
{
	static const char *const headings[] = { "chain", "reactions",	 "missed",   "median",
						"max",	 "proven bound", "deadline", NULL };
	struct table table = table_start(headings);

	for (uint32_t i = 0; i < set->chain_count; i++) {
		const struct histogram *reactions = &statistics[i].reactions;

		table_add(&table, "%s", set->chains[i].name);
		table_add(&table, "%" PRId64, reactions->count);
		table_add(&table, "%" PRId64, statistics[i].misses);
		add_time(&table, histogram_quantile_ns(reactions, 500));
		add_time(&table, histogram_quantile_ns(reactions, 1000));
		add_time(&table, set->chains[i].bound_ns);
		add_time(&table, set->chains[i].deadline_ns);
	}
	table_finish(&table, out);
}

void table_print_live_chains(FILE *out, const struct channel_reader *reader)
{
	const struct taskset *set = channel_set(reader);
	struct chain_statistics *statistics = must_calloc(set->chain_count, sizeof(*statistics));

	for (uint32_t i = 0; i < set->chain_count; i++)
		statistics[i] = channel_chain_statistics(reader, i);
	table_print_chains(out, set, statistics);
	free(statistics);
}
