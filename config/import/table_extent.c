#include "config/import/table_extent.h"

#include <stdlib.h>
#include <string.h>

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
	bool has_warned = false;

	csv_start(row, text, header->row.separator, 1);
	while (csv_next(row) && row->line < header->row.line) {
		if (!has_warned && count_numbers(row) >= 2) {
			warn_of_other_table(&extent, row);
			has_warned = true;
		}
		has_warned &= row->count > 1;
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

/* A table of Markdown ends at the first line that has no cells. */
static bool is_in_markdown_table(struct table_extent *extent, const struct csv *row)
{
	if (extent->follows_gap && row->count > 1) {
		extent->is_in_other_table = is_above_a_rule(row) && !repeats_header(extent, row);
		if (extent->is_in_other_table)
			warn_of_other_table(extent, row);
	}
	extent->follows_gap = row->count <= 1;
	return !extent->follows_gap && !extent->is_in_other_table;
}

bool table_extent_has(struct table_extent *extent, const struct csv *row)
{
	if (extent->is_markdown && !row->open_quote && !is_in_markdown_table(extent, row))
		return false;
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
