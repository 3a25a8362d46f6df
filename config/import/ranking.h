/* Which way a file's priorities count. In a task set the largest is the highest. */
#pragma once

#include <jansson.h>

#include "config/import/import.h"

enum convention {
	CONVENTION_LARGEST, /* the format says so */
	CONVENTION_USUALLY_LARGEST,
	CONVENTION_NONE
};

/* It starts as zeros. The caller frees the entries. */
struct ranking {
	enum convention convention;
	struct ranked_task {
		json_t *priority; /* borrowed */
		int64_t deadline_ns;
	} * entries;
	size_t count;
};

void ranking_add(struct ranking *ranking, json_t *priority, int64_t deadline_ns);

/* Turns the priorities over where the flag says so. Returns a warning, or NULL. */
const char *ranking_settle(const struct ranking *ranking, enum highest_priority highest);
