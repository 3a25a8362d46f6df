#include "config/import/table_extent.h"

#include <stdlib.h>
#include <string.h>

char *table_extent_blank_comments(const char *text)
{
	char *copy = must_have(strdup(text)), *end;

	for (char *at = copy; (at = strstr(at, "<!--")) && (end = strstr(at, "-->"));) {
		if (at > copy && at[-1] != '\n') {
			at = end;
			continue;
		}
		for (; at < end + strlen("-->"); at++)
			*at = *at == '\n' ? '\n' : ' ';
	}
	return copy;
}

/* Markdown puts one such as |---|--:| under a header. */
static bool is_above_a_rule(const struct csv *row)
{
	size_t length = strcspn(row->at, "\n");

	return row->separator == '|' && strspn(row->at, "-:| \t") == length &&
	       memchr(row->at, '-', length) && memchr(row->at, '|', length);
}

static int count_numbers(const struct csv *row)
{
	int numbers = 0;

	for (size_t i = 0; i < row->count; i++)
		numbers += column_read_quantity(row->cells[i], 0).valid;
	return numbers;
}

static void warn_of_other_table(const struct table_extent *extent, const struct csv *row)
{
	draft_warn(extent->draft, row->line,
		   "this row is of another table, which is left out; only the table at line %d is "
		   "imported",
		   extent->header->row.line);
}

struct table_extent table_extent_start(struct draft *draft, const struct table_header *header,
				       const char *text)
{
	struct table_extent extent = { draft, header,
				       .is_markdown = is_above_a_rule(&header->row) };
	struct csv *row = must_calloc(1, sizeof(*row));
	bool has_warned = false, is_headed = false;

	csv_start(row, text, header->row.separator, 1);
	while (csv_next(row) && row->line < header->row.line) {
		if (!has_warned && count_numbers(row) >= (is_headed ? 1 : 2)) {
			warn_of_other_table(&extent, row);
			has_warned = true;
		}
		has_warned &= row->count > 1;
		is_headed = row->count > 1 && (is_headed || table_header_could_be(row));
	}
	free(row);
	return extent;
}

static bool repeats_header(const struct table_extent *extent, const struct csv *row)
{
	bool repeats = row->count == extent->header->row.count;

	for (size_t i = 0; repeats && i < row->count; i++)
		repeats = !strcmp(row->cells[i], extent->header->row.cells[i]);
	return repeats;
}

/* Each row of Markdown may have the pipe at its start, or not. A note begins with "# ". */
static void line_up(struct csv *row, const struct csv *header)
{
	size_t size = row->count * sizeof(*row->cells);

	if (*row->cells[0] == '#' && row->cells[0][1] <= ' ')
		return;
	if (!*header->cells[0] && *row->cells[0] && row->count > 1 && row->count < CSV_MOST_CELLS) {
		memmove(row->cells + 1, row->cells, size);
		*row->cells[0] = '\0';
		row->count++;
	} else if (*header->cells[0] && !*row->cells[0] && row->count > header->count) {
		memmove(row->cells, row->cells + 1, size - sizeof(*row->cells));
		row->count--;
	}
}

static enum markdown_place next_place(const struct table_extent *extent, struct csv *row)
{
	const struct csv *header = &extent->header->row;
	enum markdown_place place = extent->place;

	if (!row->count)
		return place == IN_TABLE || place == JUST_BELOW_TABLE ? JUST_BELOW_TABLE : IN_PROSE;

	/* People leave blank lines between groups of rows, too. */
	bool goes_on = place == JUST_BELOW_TABLE && row->count > 1 &&
		       (!*row->cells[0] || (*header->cells[0] && count_numbers(row)));

	line_up(row, header);
	if (place == IN_TABLE || repeats_header(extent, row))
		return IN_TABLE;
	if (goes_on && !is_above_a_rule(row))
		return IN_TABLE;
	if (place != IN_OTHER_TABLE &&
	    (is_above_a_rule(row) || (row->count > 1 && count_numbers(row)))) {
		warn_of_other_table(extent, row);
		return IN_OTHER_TABLE;
	}
	return place == IN_OTHER_TABLE ? place : IN_PROSE;
}

bool table_extent_has(struct table_extent *extent, struct csv *row)
{
	if (extent->is_markdown && !row->open_quote) {
		extent->place = next_place(extent, row);
		if (extent->place != IN_TABLE)
			return false;
	}
	if (repeats_header(extent, row))
		return false;
	if (count_numbers(row) || !table_header_could_be(row))
		return true;
	draft_error(extent->draft, row->line,
		    "a second table begins here, with other columns than that at line %d; give "
		    "both the same header, or save each as a file of its own",
		    extent->header->row.line);
	extent->draft->given_up = true;
	return false;
}
