/* What a table's headings mean, as people write them. */
#pragma once

#include "config/import/column.h"
#include "config/import/import.h"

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
	ROLE_AFTER, /* from here on, only with --full */
	ROLE_CPU,
	ROLE_PREEMPTIBLE,
	ROLES
};

struct heading {
	enum role role;
	struct unit unit;
	bool is_inferred; /* so it gives way to a column with a plain name */
	bool has_two_units;
};

struct heading heading_read(const char *text);

/* Which way it says that priorities count, as "Priority (1 = highest)" does. */
enum highest_priority heading_highest_priority(const char *text);

/* Whether it has something in brackets. */
bool heading_has_remark(const char *text);

/* For one that is not understood: the time that it means without its unit and its remarks. */
enum role heading_role_but_for_unit(const char *text);

/* The name of a column that it seems to be a misspelling of, or NULL. */
const char *heading_misspelt(const char *text);

/* For one that is not understood: it speaks of a deadline, and not of misses or the like. */
bool heading_may_be_deadline(const char *text);

/* How many more brackets it opens than it closes. */
int heading_open_brackets(const char *text);

/* Whether it belongs to a list of single jobs, such as "Job ID" or "Arrival min". */
bool heading_is_of_jobs(const char *text);

static inline bool role_is_time(enum role role)
{
	return role >= ROLE_PERIOD && role <= ROLE_OFFSET;
}

/* Of the times, these may be left out. */
static inline bool role_has_default(enum role role)
{
	return role == ROLE_DEADLINE || role == ROLE_OFFSET;
}
