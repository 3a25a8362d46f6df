/* A table from a spreadsheet: a row per task, under a header that is searched for. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/import/column.h"
#include "config/import/draft.h"

#define HEADER_WITHIN_ROWS 200
#define NO_COLUMN (-1)

struct table {
	struct draft *draft;
	struct csv csv, header;
	struct heading headings[CSV_MOST_CELLS];
	int columns[ROLES];
	char decimal_mark; /* 0 where the file does not show it */
	bool lacks_unit[ROLES];
};

static bool is_time(enum role role)
{
	return role >= ROLE_PERIOD && role <= ROLE_OFFSET;
}

/* How many of its cells are known headings, if they can head a table of tasks. */
static int rate_as_header(const struct csv *row)
{
	int known = 0, times = 0;

	for (size_t i = 0; i < row->count; i++) {
		enum role role = column_read_heading(row->cells[i]).role;

		known += role != ROLE_UNKNOWN;
		times += role >= ROLE_PERIOD && role <= ROLE_BUDGET;
	}
	/* Words with spaces between them may just as well be a title. */
	return times && known >= 2 && (row->separator != ' ' || 2 * known > (int)row->count) ? known
											     : 0;
}

/* The best of all rows and separators, so that a title that happens to fit does not win. */
static bool find_header(struct table *table, const char *text)
{
	int best = 0;

	for (const char *separator = "\t;,|: "; *separator; separator++) {
		csv_start(&table->csv, text, *separator, 1);
		for (int rows = 0; rows < HEADER_WITHIN_ROWS && csv_next(&table->csv); rows++) {
			int rating = rate_as_header(&table->csv);

			if (rating > best) {
				best = rating;
				table->header = table->csv;
			}
		}
	}
	return best;
}

static void read_header(struct table *table)
{
	const struct csv *header = &table->header;

	for (enum role role = 0; role < ROLES; role++)
		table->columns[role] = NO_COLUMN;
	for (size_t i = 0; i < header->count; i++) {
		enum role role = (table->headings[i] = column_read_heading(header->cells[i])).role;

		if (role && role != ROLE_ID && table->columns[role] != NO_COLUMN)
			draft_error(
				table->draft, header->line,
				"the columns \"%s\" and \"%s\" mean the same; remove or rename one",
				header->cells[table->columns[role]], header->cells[i]);
		else if (table->columns[role] == NO_COLUMN)
			table->columns[role] = (int)i;
	}
	if (table->columns[ROLE_NAME] == NO_COLUMN)
		table->columns[ROLE_NAME] = table->columns[ROLE_ID];
	for (size_t i = 0; i < header->count; i++)
		if (*header->cells[i] && table->headings[i].role <= ROLE_ID &&
		    (int)i != table->columns[ROLE_NAME])
			draft_warn(table->draft, header->line,
				   "the column \"%s\" is not carried over", header->cells[i]);
	if (table->columns[ROLE_NAME] == NO_COLUMN)
		draft_error(table->draft, header->line,
			    "no column has the tasks' names; head it \"name\"");
	if (table->columns[ROLE_PERIOD] == NO_COLUMN && table->columns[ROLE_RATE] == NO_COLUMN &&
	    table->columns[ROLE_TIME_FRAME] == NO_COLUMN)
		draft_error(table->draft, header->line,
			    "no column has the periods; head it \"period\" or \"rate\", with a "
			    "unit such as (ms)");
}

static const char *cell_of(const struct table *table, enum role role)
{
	static const char *const blanks[] = { "-",  "\u2013", "\u2014", "n/a", "N/A",
					      "NA", "none",   "NULL",	NULL };
	int column = table->columns[role];
	const char *cell = column == NO_COLUMN || (size_t)column >= table->csv.count
				   ? ""
				   : table->csv.cells[column];

	return role == ROLE_NAME || text_find(blanks, cell) < 0 ? cell : "";
}

static void rewind_to_rows(struct table *table)
{
	csv_start(&table->csv, table->header.at, table->header.separator, table->header.next_line);
}

/* The units may have a row of their own, right under the header. */
static void read_units_row(struct table *table)
{
	const struct csv *row = &table->csv;
	int units = 0;

	rewind_to_rows(table);
	if (!csv_next(&table->csv))
		return;
	for (enum role role = ROLE_PERIOD; is_time(role); role++) {
		struct unit unit = column_read_unit(cell_of(table, role));

		if (*cell_of(table, role) && unit.size == 0)
			return;
		units += unit.size != 0;
	}
	for (enum role role = ROLE_PERIOD; units && is_time(role); role++) {
		if (!*cell_of(table, role))
			continue;

		struct unit unit = column_read_unit(cell_of(table, role)),
			    *headed = &table->headings[table->columns[role]].unit;

		if (headed->size != 0 &&
		    (headed->size != unit.size || headed->is_rate != unit.is_rate))
			draft_error(table->draft, row->line,
				    "the unit \"%s\" differs from that in the heading above it; "
				    "correct one",
				    cell_of(table, role));
		*headed = unit;
	}
	table->header.at = units ? row->at : table->header.at;
	table->header.next_line = units ? row->next_line : table->header.next_line;
}

/* Where commas separate the cells, a point is decimal unless the file shows otherwise. */
static void find_decimal_mark(struct table *table)
{
	bool comma = false, point = false;

	rewind_to_rows(table);
	for (int rows = 0; rows <= TASKSET_MAX_TASKS && csv_next(&table->csv);
	     rows += table->csv.count > 0) {
		for (enum role role = ROLE_PERIOD; table->csv.count && is_time(role); role++) {
			struct quantity quantity = column_read_quantity(cell_of(table, role), 0);

			comma |= quantity.valid && quantity.shown_decimal_mark == ',';
			point |= quantity.valid && quantity.shown_decimal_mark == '.';
		}
	}
	table->decimal_mark = (char)(comma == point ? 0 : comma ? ',' : '.');
}

static struct unit find_unit(struct table *table, enum role role, struct unit own)
{
	struct draft *draft = table->draft;
	const char *heading = table->header.cells[table->columns[role]];
	struct unit unit = own.size != 0 ? own : table->headings[table->columns[role]].unit;

	if (unit.size == 0 && role != ROLE_RATE)
		unit.size = (double)draft->flags.unit_ns;
	if (unit.size == UNIT_TICK)
		unit.size = (double)draft_tick_ns(draft, table->csv.line, heading);
	if (unit.size == 0 && !table->lacks_unit[role])
		draft_error(draft, table->csv.line,
			    role == ROLE_RATE ? "the column \"%s\" has no unit; head it \"%s (Hz)\""
					      : "the column \"%s\" has no unit; give it with "
						"--unit, or head it like \"%s (ms)\"",
			    heading, heading);
	table->lacks_unit[role] |= unit.size == 0;
	return unit;
}

/* 0 for an empty cell, and 1 after an error. */
static int64_t read_time_ns(struct table *table, enum role role)
{
	struct draft *draft = table->draft;
	const char *cell = cell_of(table, role);
	int line = table->csv.line;

	if (!*cell)
		return 0;

	const char *heading = table->header.cells[table->columns[role]];
	char mark = (char)(table->decimal_mark || table->csv.separator != ',' ? table->decimal_mark
									      : '.');
	struct quantity quantity = column_read_quantity(cell, mark);
	struct unit unit = quantity.valid ? find_unit(table, role, quantity.unit) : quantity.unit;

	if (!quantity.valid || (unit.is_rate && role > ROLE_TIME_FRAME) ||
	    (quantity.value == 0 && role != ROLE_OFFSET && role != ROLE_DEADLINE)) {
		draft_error(draft, line,
			    "%s \"%s\" is not a time above zero; write one such as 2.5 or 2.5 ms",
			    heading, cell);
	} else if (quantity.ambiguous_mark && !table->decimal_mark &&
		   quantity.ambiguous_mark != mark) {
		draft_error(draft, line,
			    "%s \"%s\" may have decimals or thousands; write it without a mark, or "
			    "with a fourth decimal",
			    heading, cell);
	} else if (unit.size != 0) {
		return draft_time_ns(draft, line, heading,
				     unit.is_rate ? (double)NS_PER_S / (quantity.value * unit.size)
						  : quantity.value * unit.size,
				     role == ROLE_BUDGET);
	}
	return 1;
}

static bool read_whole(struct table *table, enum role role, int64_t *value)
{
	const char *cell = cell_of(table, role);
	struct quantity quantity = column_read_quantity(cell + (*cell == '-'), 0);
	bool whole = quantity.valid && !quantity.ambiguous_mark && quantity.unit.size == 0 &&
		     quantity.value == floor(quantity.value) && quantity.value <= INT32_MAX;

	if (*cell && !whole)
		draft_error(table->draft, table->csv.line,
			    "%s \"%s\" is not a whole number; write one such as 3",
			    table->header.cells[table->columns[role]], cell);
	*value = whole ? (int64_t)quantity.value * (*cell == '-' ? -1 : 1) : 0;
	return whole;
}

static void read_words(struct table *table, struct draft_task *task)
{
	const char *level = cell_of(table, ROLE_LEVEL);

	if (*level && level_parse(level) == LEVELS)
		draft_error(table->draft, task->line, "criticality \"%s\" is unknown; choose %s",
			    level, text_choices(level_names).s);
	else if (*level)
		task->level = level_parse(level);
	task->more = must_have(json_object());
	if (*cell_of(table, ROLE_ON_OVERRUN))
		json_object_set_new(task->more, "on_overrun",
				    json_string(cell_of(table, ROLE_ON_OVERRUN)));
	if (*cell_of(table, ROLE_PARTITION))
		json_object_set_new(task->more, "partition",
				    json_string(cell_of(table, ROLE_PARTITION)));
}

static void read_task(struct table *table)
{
	struct draft *draft = table->draft;
	struct draft_task task = { .name = cell_of(table, ROLE_NAME), .line = table->csv.line };
	unsigned errors = draft->errors;
	int64_t by_rate_ns = read_time_ns(table, ROLE_RATE);

	task.period_ns = read_time_ns(table, ROLE_PERIOD);
	if (errors == draft->errors && by_rate_ns > 1 && task.period_ns > 1 &&
	    llabs(by_rate_ns - task.period_ns) > task.period_ns / 100)
		draft_error(draft, task.line,
			    "%s has a period of %s but a rate that makes %s; correct one",
			    task.name, duration_rounded(task.period_ns).s,
			    duration_rounded(by_rate_ns).s);
	task.period_ns = task.period_ns ? task.period_ns : by_rate_ns;
	task.time_frame_ns = read_time_ns(table, ROLE_TIME_FRAME);
	task.budget_ns = read_time_ns(table, ROLE_BUDGET);
	task.deadline_ns = read_time_ns(table, ROLE_DEADLINE);
	task.offset_ns = read_time_ns(table, ROLE_OFFSET);
	task.has_priority = read_whole(table, ROLE_PRIORITY, &task.priority);
	read_whole(table, ROLE_ACTIVATIONS, &task.activations);
	read_words(table, &task);
	if (!task.period_ns && !task.time_frame_ns)
		draft_error(draft, task.line, "\"%s\" has no period; fill it in, or remove the row",
			    task.name);
	if (errors == draft->errors)
		draft_add(draft, task);
	json_decref(task.more);
}

static void read_row(struct table *table)
{
	static const char *const totals[] = { "total", "Total", "TOTAL", "totals", "Totals",
					      "sum",   "Sum",	"SUM",	 NULL };
	const struct csv *row = &table->csv;
	const char *name = cell_of(table, ROLE_NAME);
	bool has_times = false, is_header = row->count == table->header.count, is_rule = true;

	for (size_t i = 0; i < row->count; i++) {
		is_header = is_header && !strcmp(row->cells[i], table->header.cells[i]);
		is_rule &= !row->cells[i][strspn(row->cells[i], "-=:")];
		has_times |= i && *row->cells[i] && i < table->header.count &&
			     is_time(table->headings[i].role);
	}
	if (row->open_quote)
		draft_error(table->draft, row->line, "a quote is never closed; close or remove it");
	else if (is_header || is_rule)
		return;
	else if ((!has_times && row->count == 1) ||
		 (*row->cells[0] == '#' && row->cells[0][1] <= ' ') ||
		 text_find(totals, name) >= 0 || text_find(totals, row->cells[0]) >= 0)
		draft_warn(table->draft, row->line,
			   "the row \"%s\" is a note or a total, and is left out",
			   *name ? name : row->cells[0]);
	else if (row->count > table->header.count)
		draft_error(table->draft, row->line,
			    "the row has %zu cells, and the header %zu; put a cell that holds "
			    "\"%c\" in quotes, or head every column",
			    row->count, table->header.count, row->separator);
	else
		read_task(table);
}

void table_import(struct draft *draft, const char *text)
{
	struct table *table = must_calloc(1, sizeof(*table));

	table->draft = draft;
	if (!text[strspn(text, " \t\n")])
		draft_error(draft, 0, "the file is empty; there is nothing to schedule");
	else if (!find_header(table, text))
		draft_error(draft, 0,
			    "this is no task set, rt-app, OIL, ARXML or Amalthea file, and no "
			    "table with a known header; "
			    "head its columns like: name, period (ms), budget (ms)");
	else
		read_header(table);
	if (!draft->errors) {
		read_units_row(table);
		find_decimal_mark(table);
		rewind_to_rows(table);
		while (!draft->full && csv_next(&table->csv))
			read_row(table);
	}
	free(table);
}
