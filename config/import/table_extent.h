/* Where a table of tasks begins and ends, in a file that has other tables or prose too. */
#pragma once

#include "config/import/table_header.h"

/* Where a line of Markdown is. A table ends at a blank line. */
enum markdown_place {
	IN_TABLE,
	JUST_BELOW_TABLE,
	IN_PROSE,
	IN_OTHER_TABLE
};

struct table_extent {
	struct draft *draft;
	const struct table_header *header;
	bool is_markdown;
	enum markdown_place place;
};

/* A copy, which the caller frees, with blanks for the lines of each <!-- comment -->. */
char *table_extent_blank_comments(const char *text);

/* Warns of any table above the header. */
struct table_extent table_extent_start(struct draft *draft, const struct table_header *header,
				       const char *text);

/*
 * Takes each row below the header in turn, and lines its cells up with the header's. It reports
 * the start of another table.
 */
bool table_extent_has(struct table_extent *extent, struct csv *row);
