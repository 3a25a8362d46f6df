/* What a table's cells mean, as people write them. */
#pragma once

#include "config/import/csv.h"
#include "config/taskset.h"

/* Nanoseconds, or hertz. The size is 0 for no unit, and UNIT_TICK for ticks. */
struct unit {
	double size;
	bool is_rate;
};

#define UNIT_TICK (-1)
#define COLUMN_TIME_UNITS "ns, us, ms, s or ticks"

static inline bool column_units_differ(struct unit a, struct unit b)
{
	return a.size != 0 && b.size != 0 && (a.size != b.size || a.is_rate != b.is_rate);
}

/* Keeps letters and digits, in lower case. */
void column_simplify(char out[CSV_CELL_SIZE], const char *text);

/* `words` has spaces between them, and may be NULL. */
bool column_is_among(const char *word, const char *words);

struct unit column_read_unit(const char *text); /* "ms", "[Hz]" */

/* "1,250" is ambiguous by itself; "1,25" and "1.250,5" show that the comma is the decimal mark. */
struct quantity {
	bool valid;
	double value;
	struct unit unit;
	char ambiguous_mark, shown_decimal_mark; /* or 0 */
};

/* An ambiguous mark is read as decimal if it is `decimal_mark`, and else as grouping thousands. */
struct quantity column_read_quantity(const char *text, char decimal_mark);
