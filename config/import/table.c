/* A table from a spreadsheet: a row per task, under a header that is searched for. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/import/draft.h"
#include "config/import/table_extent.h"

struct table {
	struct draft *draft;
	struct table_header header;
	struct csv csv;
	json_t *names;	   /* by what a column of ids has */
	char decimal_mark; /* 0 where the file does not show it */
	bool lacks_unit[ROLES];
	int marked_end; /* 1 or -1 once a cell calls its priority the highest or the lowest */
	int64_t marked_priority;
};

static const char *cell_of(const struct table *table, enum role role)
{
	static const char *const blanks[] = { "-",  "\u2013", "\u2014", "n/a", "N/A",
					      "NA", "none",   "NULL",	NULL };
	int column = table->header.columns[role];
	const char *cell = column == NO_COLUMN || (size_t)column >= table->csv.count
				   ? ""
				   : table->csv.cells[column];

	return role == ROLE_NAME || text_find(blanks, cell) < 0 ? cell : "";
}

static void rewind_to_rows(struct table *table)
{
	csv_start(&table->csv, table->header.row.at, table->header.row.separator,
		  table->header.row.next_line);
}

/* The units may have a row of their own, right under the header. */
static void read_units_row(struct table *table, bool has_rule)
{
	const struct csv *row = &table->csv;
	int units = 0;

	rewind_to_rows(table);
	if ((has_rule && !csv_next(&table->csv)) || !csv_next(&table->csv))
		return;
	for (enum role role = ROLE_PERIOD; role_is_time(role); role++) {
		if (strpbrk(cell_of(table, role), "0123456789"))
			return;
		units += column_read_unit(cell_of(table, role)).size != 0;
	}
	for (enum role role = ROLE_PERIOD; units && role_is_time(role); role++) {
		if (!*cell_of(table, role))
			continue;

		struct unit unit = column_read_unit(cell_of(table, role)),
			    *headed = &table->header.headings[table->header.columns[role]].unit;

		if (unit.size == 0 && role == ROLE_BUDGET && table->draft->flags.budget_ns) {
			draft_warn(table->draft, row->line,
				   "the column in \"%s\" is not carried over, as that unit is "
				   "unknown",
				   cell_of(table, role));
			table->header.columns[role] = NO_COLUMN;
		} else if (unit.size == 0) {
			draft_error(
				table->draft, row->line,
				"the unit \"%s\" is unknown; give the column in " COLUMN_TIME_UNITS,
				cell_of(table, role));
		} else if (column_units_differ(*headed, unit)) {
			draft_error(table->draft, row->line,
				    "the unit \"%s\" differs from that in the heading above it; "
				    "correct one",
				    cell_of(table, role));
		}
		*headed = unit;
	}
	table->header.row.at = units ? row->at : table->header.row.at;
	table->header.row.next_line = units ? row->next_line : table->header.row.next_line;
}

/* Where commas separate the cells, a point is decimal unless the file shows otherwise. */
static void find_decimal_mark(struct table *table)
{
	bool comma = false, point = false;

	rewind_to_rows(table);
	for (int rows = 0; rows <= TASKSET_MAX_TASKS && csv_next(&table->csv);
	     rows += table->csv.count > 0) {
		for (enum role role = ROLE_PERIOD; table->csv.count && role_is_time(role); role++) {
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
	const char *heading = table->header.row.cells[table->header.columns[role]];
	struct unit unit =
		own.size != 0 ? own : table->header.headings[table->header.columns[role]].unit;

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

	const char *heading = table->header.row.cells[table->header.columns[role]];
	char mark = (char)(table->decimal_mark || table->csv.separator != ',' ? table->decimal_mark
									      : '.');
	struct quantity quantity = column_read_quantity(cell, mark);

	/* Zero needs no unit. */
	if (quantity.valid && quantity.value == 0 && !quantity.unit.is_rate &&
	    role_has_default(role))
		return 0;

	struct unit unit = quantity.valid ? find_unit(table, role, quantity.unit) : quantity.unit;

	if (quantity.valid && unit.is_rate && role > ROLE_TIME_FRAME) {
		draft_error(draft, line,
			    "%s \"%s\" is not a time but a rate; give it in " COLUMN_TIME_UNITS,
			    heading, cell);
	} else if (!quantity.valid && role_has_default(role)) {
		draft_error(draft, line,
			    "%s \"%s\" is not a time; write one such as 2.5 or 2.5 ms, or rename "
			    "the column to leave it out",
			    heading, cell);
	} else if (!quantity.valid || quantity.value == 0) {
		draft_error(draft, line,
			    "%s \"%s\" is not a time above zero; write one such as 2.5 or 2.5 ms, "
			    "in " COLUMN_TIME_UNITS,
			    heading, cell);
	} else if (quantity.ambiguous_mark && !table->decimal_mark &&
		   quantity.ambiguous_mark != mark) {
		draft_error(draft, line,
			    "%s \"%s\" may have decimals or thousands; write it without a mark, or "
			    "with a fourth decimal",
			    heading, cell);
	} else if (unit.size != 0) {
		if (quantity.ambiguous_mark && quantity.ambiguous_mark != mark)
			draft_warn(draft, line,
				   "%s \"%s\" is read as thousands, since other cells have \"%c\" "
				   "before their decimals",
				   heading, cell, mark);
		return draft_time_ns(draft, line, heading,
				     unit.is_rate ? (double)NS_PER_S / (quantity.value * unit.size)
						  : quantity.value * unit.size,
				     role == ROLE_BUDGET);
	}
	return 1;
}

static bool read_whole(struct table *table, enum role role, const char *cell, int64_t *value)
{
	struct quantity quantity = column_read_quantity(cell + (*cell == '-'), 0);
	bool whole = quantity.valid && !quantity.ambiguous_mark && quantity.unit.size == 0 &&
		     quantity.value == floor(quantity.value) && quantity.value <= INT32_MAX;

	if (*cell && !whole)
		draft_error(table->draft, table->csv.line,
			    "%s \"%s\" is not a whole number; write one such as 3",
			    table->header.row.cells[table->header.columns[role]], cell);
	*value = whole ? (int64_t)quantity.value * (*cell == '-' ? -1 : 1) : 0;
	return whole;
}

static void read_priority(struct table *table, struct draft_task *task)
{
	char number[CSV_CELL_SIZE], word[CSV_CELL_SIZE];
	const char *cell = cell_of(table, ROLE_PRIORITY);
	size_t length = strcspn(cell, "(");

	column_simplify(word, cell + length);

	int end = column_is_among(word, "highest") - column_is_among(word, "lowest");

	while (length && cell[length - 1] == ' ')
		length--;
	*(char *)mempcpy(number, cell, length) = '\0';
	task->has_priority =
		read_whole(table, ROLE_PRIORITY, end && length ? number : cell, &task->priority);
	if (end && task->has_priority) {
		table->marked_end = end;
		table->marked_priority = task->priority;
	}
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

/* Without the spaces around each. */
static void append_parts(json_t *list, const char *text, const char *separators)
{
	for (size_t length; *(text += strspn(text, " ")); text += length + (text[length] != '\0')) {
		size_t used = length = strcspn(text, separators);

		while (used && text[used - 1] == ' ')
			used--;
		if (used)
			json_array_append_new(list, json_stringn(text, used));
	}
}

static void read_order(struct table *table, struct draft_task *task)
{
	const char *cell = cell_of(table, ROLE_PREEMPTIBLE);
	json_t *names = must_have(json_array());
	char word[CSV_CELL_SIZE];

	append_parts(names, cell_of(table, ROLE_AFTER), ",;|[]");
	if (json_array_size(names))
		json_object_set(task->more, "after", names);
	json_decref(names);
	column_simplify(word, cell);
	if (column_is_among(word, "yes y true 1 x full preemptive preemptible"))
		json_object_set_new(task->more, "preemptible", json_true());
	else if (*cell && !column_is_among(word, "no n false 0 non nonpreemptive nonpreemptible"))
		draft_error(table->draft, task->line,
			    "%s \"%s\" is neither yes nor no; write one of those",
			    table->header.row.cells[table->header.columns[ROLE_PREEMPTIBLE]], cell);
}

/* A number, perhaps after a word, as in "Core_1". */
static void read_cpu(struct table *table, struct draft_task *task)
{
	const char *cell = cell_of(table, ROLE_CPU);
	char word[CSV_CELL_SIZE], *end;
	size_t length = strcspn(cell, "0123456789");
	long number = strtol(cell + length, &end, 10);

	column_simplify(word, cell);
	word[strcspn(word, "0123456789")] = '\0';
	if (!*cell || !strcmp(word, "any"))
		return;
	if (end == cell + length || (*end && !column_is_among(end, ".0 ,0")) ||
	    (length && !column_is_among(word, "cpu core pe p c processor")) || number >= INT32_MAX)
		draft_error(table->draft, task->line,
			    "%s \"%s\" is not the number of one CPU; write one such as 2, or leave "
			    "it empty",
			    table->header.row.cells[table->header.columns[ROLE_CPU]], cell);
	else
		task->cpus = must_have(json_pack("[i]", (int)number));
}

static void read_task(struct table *table)
{
	struct draft *draft = table->draft;
	struct draft_task task = { .name = cell_of(table, ROLE_NAME), .line = table->csv.line };
	unsigned errors = draft->errors;
	char row_name[32];

	snprintf(row_name, sizeof(row_name), "row%d", task.line);
	if (table->header.columns[ROLE_NAME] == NO_COLUMN)
		task.name = row_name;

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
	read_priority(table, &task);
	read_whole(table, ROLE_ACTIVATIONS, cell_of(table, ROLE_ACTIVATIONS), &task.activations);
	read_words(table, &task);
	read_order(table, &task);
	read_cpu(table, &task);
	if (!task.period_ns && !task.time_frame_ns)
		draft_error(draft, task.line, "\"%s\" has no period; fill it in, or remove the row",
			    task.name);
	json_object_set_new(table->names, cell_of(table, ROLE_ID), json_string(task.name));
	if (errors == draft->errors)
		draft_add(draft, task);
	json_decref(task.cpus);
	json_decref(task.more);
}

static void read_row(struct table *table)
{
	static const char *const totals[] = { "total", "Total", "TOTAL", "totals", "Totals",
					      "sum",   "Sum",	"SUM",	 NULL };
	const struct csv *row = &table->csv;
	const char *name = cell_of(table, ROLE_NAME);
	bool has_times = false, is_rule = true;

	for (size_t i = 0; i < row->count; i++) {
		is_rule &= !row->cells[i][strspn(row->cells[i], "-=:")];
		has_times |= (i || column_read_quantity(row->cells[i], 0).valid) &&
			     *row->cells[i] && i < table->header.row.count &&
			     role_is_time(table->header.headings[i].role);
	}
	if (row->open_quote)
		draft_error(table->draft, row->line, "a quote is never closed; close or remove it");
	else if (is_rule)
		return;
	else if ((!has_times && row->count == 1) ||
		 (*row->cells[0] == '#' && row->cells[0][1] <= ' ') ||
		 text_find(totals, name) >= 0 || text_find(totals, row->cells[0]) >= 0)
		draft_warn(table->draft, row->line,
			   "the row \"%s\" is a note or a total, and is left out; a task needs "
			   "a period, and another name than \"total\" or \"sum\"",
			   *name ? name : row->cells[0]);
	else if (row->count > table->header.row.count)
		draft_error(table->draft, row->line,
			    "the row has %zu cells, and the header %zu; put a cell that holds "
			    "\"%c\" in quotes, or head every column",
			    row->count, table->header.row.count, row->separator);
	else
		read_task(table);
}

/* Where no task has an entry's whole text as its name, that may be several names, or an id. */
static void resolve_predecessors(const struct table *table)
{
	const struct draft *draft = table->draft;
	const char *name;
	json_t *task, *each;
	size_t i;

	json_object_foreach(draft->tasks, name, task) {
		json_t *names = must_have(json_array());

		json_array_foreach(json_object_get(task, "after"), i, each)
			append_parts(names, json_string_value(each),
				     json_object_get(draft->tasks, json_string_value(each)) ? ""
											    : " ");
		json_array_foreach(names, i, each) {
			json_t *named = json_object_get(table->names, json_string_value(each));

			if (named && !json_object_get(draft->tasks, json_string_value(each)))
				json_array_set(names, i, named);
		}
		if (json_array_size(names))
			json_object_set(task, "after", names);
		json_decref(names);
	}
}

/* A remark such as that of "1 (highest)" shows which way the priorities count. */
static void settle_direction(const struct table *table)
{
	struct draft *draft = table->draft;

	for (size_t i = 0; table->marked_end && !draft->flags.highest && i < draft->ranking.count;
	     i++) {
		int order = compare64(table->marked_priority,
				      json_integer_value(draft->ranking.entries[i].priority));

		if (order)
			draft->flags.highest = order == table->marked_end ? HIGHEST_IS_LARGEST
									  : HIGHEST_IS_SMALLEST;
	}
}

static void read_rows(struct table *table, const char *text)
{
	struct table_extent extent = table_extent_start(table->draft, &table->header, text);

	read_units_row(table, extent.is_markdown);
	if (table->draft->errors)
		return;
	find_decimal_mark(table);
	rewind_to_rows(table);
	while (!table->draft->given_up && csv_next(&table->csv))
		if (table_extent_has(&extent, &table->csv))
			read_row(table);
	resolve_predecessors(table);
	settle_direction(table);
}

void table_import(struct draft *draft, const char *text)
{
	struct table *table = must_calloc(1, sizeof(*table));
	char *uncommented = table_extent_blank_comments(text);

	table->draft = draft;
	table->names = must_have(json_object());
	draft->ranking.convention = CONVENTION_NONE;
	table_header_read(&table->header, draft, uncommented);
	if (!draft->errors)
		read_rows(table, uncommented);
	json_decref(table->names);
	free(uncommented);
	free(table);
}
