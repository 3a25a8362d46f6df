/* Where a table of tasks begins and ends, in a file that has other tables or prose too. */
#pragma once

#include "config/import/table_header.h"

struct table_extent {
	struct draft *draft;
	const struct table_header *header;
	bool is_markdown, follows_gap, is_in_other_table;
};

/* Warns of any table above the header. */
struct table_extent table_extent_start(struct draft *draft, const struct table_header *header,
				       const char *text);

/* Takes each row below the header in turn. It reports the start of another table. */
bool table_extent_has(struct table_extent *extent, const struct csv *row);
