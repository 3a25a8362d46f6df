/* What a table's heading and cells mean, as people write them. */
#pragma once

#include "config/import/csv.h"
#include "config/taskset.h"

enum role {
	ROLE_UNKNOWN,
	ROLE_NAME,
	ROLE_ID, /* the name, where no column has a better one */
	ROLE_PERIOD,
	ROLE_RATE,
	ROLE_TIME_FRAME,
	ROLE_BUDGET,
	ROLE_DEADLINE,
	ROLE_OFFSET,
	ROLE_LEVEL,
	ROLE_PRIORITY,
	ROLE_ACTIVATIONS,
	ROLE_ON_OVERRUN,
	ROLE_PARTITION,
	ROLES
};

/* Nanoseconds, or hertz. The size is 0 for no unit, and UNIT_TICK for ticks. */
struct unit {
	double size;
	bool is_rate;
};

#define UNIT_TICK (-1)

struct heading {
	enum role role;
	struct unit unit;
};

struct heading column_read_heading(const char *text);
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
