#include "config/import/table_header.h"

#include <stdlib.h>
#include <string.h>

#define HEADER_WITHIN_ROWS 200
#define COLUMNS_SHOWN 12

/* How many of its cells are known headings, if they can head a table of tasks. */
static int rate_as_header(const struct csv *row)
{
	int known = 0, times = 0;

	for (size_t i = 0; i < row->count; i++) {
		size_t length = strlen(row->cells[i]);
		enum role role = heading_read(row->cells[i]).role;

		/* The spaces are then padding, and another mark separates the cells. */
		if (row->separator == ' ' && length && strchr(",;", row->cells[i][length - 1]))
			return 0;
		known += role != ROLE_UNKNOWN;
		times += role >= ROLE_PERIOD && role <= ROLE_BUDGET;
	}
	/* Words with spaces between them may just as well be a title. */
	return times && known >= 2 && (row->separator != ' ' || 2 * known > (int)row->count) ? known
											     : 0;
}

bool table_header_could_be(const struct csv *row)
{
	return rate_as_header(row);
}

/* The best of all rows and separators, so that a title that happens to fit does not win. */
static bool find_row(struct csv *found, const char *text)
{
	struct csv *row = must_calloc(1, sizeof(*row));
	int best = 0;

	for (const char *separator = "\t;,|: "; *separator; separator++) {
		csv_start(row, text, *separator, 1);
		for (int rows = 0; rows < HEADER_WITHIN_ROWS && csv_next(row); rows++) {
			/* Spaces would part the words of a header that another mark has already
			 * shown. */
			int rating = *separator == ' ' && best && row->line == found->line
					     ? 0
					     : rate_as_header(row);

			if (rating > best) {
				best = rating;
				*found = *row;
			}
		}
	}
	free(row);
	return best;
}

static void report_twins(const struct csv *row, struct draft *draft, int first, int second)
{
	draft_error(draft, row->line,
		    "the columns \"%s\" and \"%s\" mean the same; remove or rename one",
		    row->cells[first], row->cells[second]);
}

/* A plain name wins over inferred ones. Between two inferred ones, nothing is guessed. */
static int choose_column(const struct table_header *header, struct draft *draft, enum role role)
{
	const struct csv *row = &header->row;
	int plain = NO_COLUMN, inferred = NO_COLUMN, rival = NO_COLUMN;

	for (int i = 0; i < (int)row->count; i++) {
		if (header->headings[i].role != role)
			continue;
		if (header->headings[i].is_inferred)
			*(inferred == NO_COLUMN ? &inferred : &rival) = i;
		else if (plain == NO_COLUMN)
			plain = i;
		else if (role != ROLE_ID)
			report_twins(row, draft, plain, i);
	}
	if (plain != NO_COLUMN)
		return plain;
	if (rival == NO_COLUMN || role == ROLE_ID)
		return inferred;
	/* The loss of any other time stops the import by itself. */
	if (role_has_default(role))
		report_twins(row, draft, inferred, rival);
	return NO_COLUMN;
}

/* A separator within a heading's brackets makes two cells of it, and shifts those after it. */
static void check_brackets(const struct csv *row, struct draft *draft)
{
	const char *opener = NULL;

	for (size_t i = 0; i < row->count && !draft->errors; i++) {
		int open = heading_open_brackets(row->cells[i]);

		if (open > 0)
			opener = row->cells[i];
		else if (open < 0 && opener)
			draft_error(draft, row->line,
				    "\"%s\" and \"%s\" seem to be parts of one heading; put that "
				    "heading in quotes",
				    opener, row->cells[i]);
	}
}

/* Any digit counts, since "T/2" gives a time too. */
static bool has_numbers(const struct table_header *header, size_t column)
{
	struct csv *row = must_calloc(1, sizeof(*row));
	bool found = false;

	csv_start(row, header->row.at, header->row.separator, header->row.next_line);
	while (!found && csv_next(row))
		found = column < row->count && strpbrk(row->cells[column], "0123456789");
	free(row);
	return found;
}

/* "Hard deadline" may just as well head a column of yes and no. */
static struct heading read_heading(const struct table_header *header, size_t column)
{
	struct heading heading = heading_read(header->row.cells[column]);

	if (heading.is_inferred && role_has_default(heading.role) && !has_numbers(header, column))
		return (struct heading){ 0 };
	return heading;
}

static void choose_columns(struct table_header *header, struct draft *draft)
{
	int *columns = header->columns;

	for (size_t i = 0; i < header->row.count; i++)
		header->headings[i] = read_heading(header, i);
	for (enum role role = 0; role < ROLES; role++)
		columns[role] = role && (role < ROLE_AFTER || draft->flags.full)
					? choose_column(header, draft, role)
					: NO_COLUMN;
	/* Beside a period, "max frequency" is more likely the processor's. */
	if (columns[ROLE_PERIOD] != NO_COLUMN && columns[ROLE_RATE] != NO_COLUMN &&
	    header->headings[columns[ROLE_RATE]].is_inferred)
		columns[ROLE_RATE] = NO_COLUMN;
	if (columns[ROLE_NAME] == NO_COLUMN)
		columns[ROLE_NAME] = columns[ROLE_ID];
}

static void read_direction(const struct table_header *header, struct draft *draft)
{
	if (header->columns[ROLE_PRIORITY] == NO_COLUMN)
		return;

	const char *heading = header->row.cells[header->columns[ROLE_PRIORITY]];
	enum highest_priority stated = heading_highest_priority(heading);

	if (!draft->flags.highest)
		draft->flags.highest = stated;
	else if (stated && stated != draft->flags.highest)
		draft_warn(draft, header->row.line,
			   "\"%s\" says the opposite of --highest-priority, and the flag counts",
			   heading);
	if (!draft->flags.highest && heading_has_remark(heading))
		draft_warn(
			draft, header->row.line,
			"the remark in \"%s\" is not understood, and the largest priority is taken "
			"as the highest; --highest-priority says which is",
			heading);
}

static bool is_used(const struct table_header *header, size_t column)
{
	enum role role = header->headings[column].role;

	/* Beside the names, ids serve only to name predecessors. */
	if (role == ROLE_ID && header->columns[ROLE_AFTER] == NO_COLUMN)
		role = ROLE_NAME;
	return header->columns[role] == (int)column;
}

/* Their headings in quotes, which the caller frees. */
static char *list_columns(const struct table_header *header, bool used_too)
{
	char *list = must_format("%s", "");
	int count = 0;

	for (size_t i = 0; i < header->row.count && count <= COLUMNS_SHOWN; i++) {
		if (!*header->row.cells[i] || (!used_too && is_used(header, i)))
			continue;

		char *longer = count++ == COLUMNS_SHOWN
				       ? must_format("%s and more", list)
				       : must_format("%s%s\"%s\"", list, *list ? ", " : "",
						     header->row.cells[i]);

		free(list);
		list = longer;
	}
	return list;
}

static void report_no_periods(const struct table_header *header, struct draft *draft)
{
	char *columns = list_columns(header, true);
	bool lists_jobs = false;

	for (size_t i = 0; i < header->row.count; i++)
		lists_jobs |= heading_is_of_jobs(header->row.cells[i]);
	if (lists_jobs)
		draft_error(draft, header->row.line,
			    "this table lists jobs, and has no periods: its columns are %s; import "
			    "the table of tasks that the jobs come from",
			    columns);
	else
		draft_error(draft, header->row.line,
			    "no column has the periods: there are %s; head one \"period\" or "
			    "\"rate\", with a unit such as (ms)",
			    columns);
	free(columns);
}

static bool has_periods(const struct table_header *header)
{
	const int *columns = header->columns;

	return columns[ROLE_PERIOD] != NO_COLUMN || columns[ROLE_RATE] != NO_COLUMN ||
	       columns[ROLE_TIME_FRAME] != NO_COLUMN;
}

static bool is_given(const struct table_header *header, const struct draft *draft, enum role time)
{
	if (time <= ROLE_TIME_FRAME)
		return has_periods(header);
	return header->columns[time] != NO_COLUMN ||
	       (time == ROLE_BUDGET && draft->flags.budget_ns);
}

/* What else the user can do about a column of such times. */
static const char *other_cure(enum role time)
{
	if (time == ROLE_BUDGET)
		return ", or replace it with --budget";
	return time <= ROLE_TIME_FRAME ? "" : ", or rename it to leave it out";
}

/* To go on without such a column could turn a set that misses its deadlines into a proven one. */
static void check_unknown_column(const struct table_header *header, struct draft *draft,
				 size_t column)
{
	const char *text = header->row.cells[column];
	enum role time = heading_role_but_for_unit(text);

	/* A table that has no periods at all is refused for that. */
	if (!has_periods(header) && (!time || time > ROLE_TIME_FRAME))
		return;
	if (time && !is_given(header, draft, time) && has_numbers(header, column))
		draft_error(draft, header->row.line,
			    "the column \"%s\" has an unknown unit or remark; give it in %s with "
			    "no remark%s",
			    text, time == ROLE_RATE ? "Hz or kHz" : COLUMN_TIME_UNITS,
			    other_cure(time));
	else if (heading_may_be_deadline(text) && !is_given(header, draft, ROLE_DEADLINE) &&
		 has_numbers(header, column))
		draft_error(draft, header->row.line,
			    "the column \"%s\" may have the deadlines; head it like \"deadline "
			    "(ms)\"%s",
			    text, other_cure(ROLE_DEADLINE));
}

static void check_columns(const struct table_header *header, struct draft *draft)
{
	for (size_t i = 0; i < header->row.count; i++) {
		if (!header->headings[i].role)
			check_unknown_column(header, draft, i);
		else if (is_used(header, i) && header->headings[i].has_two_units)
			draft_error(draft, header->row.line,
				    "the heading \"%s\" has two units; remove one",
				    header->row.cells[i]);
	}
}

static void warn_of_column(const struct table_header *header, struct draft *draft, size_t column)
{
	const char *text = header->row.cells[column];
	enum role role = header->headings[column].role;
	const char *meant = role ? NULL : heading_misspelt(text);

	if (meant && header->columns[heading_read(meant).role] == NO_COLUMN)
		draft_warn(draft, header->row.line,
			   "the column \"%s\" is not carried over; did you mean \"%s\"?", text,
			   meant);
	else if (role_is_time(role) && header->columns[role] != NO_COLUMN)
		draft_warn(draft, header->row.line,
			   "the column \"%s\" is not carried over, as \"%s\" is taken instead; to "
			   "use it, remove that one",
			   text, header->row.cells[header->columns[role]]);
	else
		draft_warn(draft, header->row.line, "the column \"%s\" is not carried over%s", text,
			   role >= ROLE_AFTER && !draft->flags.full ? " without --full" : "");
}

static void warn_of_unused(const struct table_header *header, struct draft *draft)
{
	char *unused = list_columns(header, false);

	for (size_t i = 0; i < header->row.count; i++)
		if (*header->row.cells[i] && !is_used(header, i))
			warn_of_column(header, draft, i);
	if (header->columns[ROLE_NAME] == NO_COLUMN)
		draft_warn(draft, header->row.line,
			   "no column has the tasks' names, so each is named by its row; to change "
			   "that, head one \"name\"");
	if (*unused && header->columns[ROLE_BUDGET] == NO_COLUMN)
		draft->why_no_budget =
			must_format("if an unused column (%s) has the longest time "
				    "that a job takes, head it like \"budget (ms)\", or else ",
				    unused);
	free(unused);
}

void table_header_read(struct table_header *header, struct draft *draft, const char *text)
{
	const char *first = text + strspn(text, " \t\n");

	if (!*first) {
		draft_error(draft, 0, "the file is empty; there is nothing to schedule");
	} else if (!find_row(&header->row, text)) {
		draft_error(draft, 0,
			    "this is no task set, rt-app, OIL, ARXML or Amalthea file, and no "
			    "table with a known header: it begins with \"%.*s\"; "
			    "head its columns like: name, period (ms), budget (ms)",
			    (int)min64((int64_t)strcspn(first, "\n"), 200), first);
	} else {
		check_brackets(&header->row, draft);
		if (draft->errors)
			return;
		choose_columns(header, draft);
		read_direction(header, draft);
		check_columns(header, draft);
		if (!draft->errors && !has_periods(header))
			report_no_periods(header, draft);
		else if (!draft->errors)
			warn_of_unused(header, draft);
	}
}
