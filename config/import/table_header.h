/* Finds a table's header, and the column that has each role. */
#pragma once

#include "config/import/draft.h"
#include "config/import/heading.h"

#define NO_COLUMN (-1)

struct table_header {
	struct csv row;
	struct heading headings[CSV_MOST_CELLS];
	int columns[ROLES];
};

/* Reports what keeps the text from being a table of tasks, and warns of unused columns. */
void table_header_read(struct table_header *header, struct draft *draft, const char *text);

/* Whether the row has enough known headings to head a table of tasks. */
bool table_header_could_be(const struct csv *row);
