/* The paper's chart of the first ticks of a run: a row per task, a column per tick. */
#pragma once

#include <stdio.h>

#include "executive/sched/event.h"

struct chart {
	const struct taskset *set;
	int64_t tick_ns, ticks;
	int label_width;
	char *cells;
	bool *busy;
	bool has_blocked;
};

/* As many ticks, up to 40, as fit the terminal and the run. */
void chart_init(struct chart *chart, const struct taskset *set, int64_t horizon_ns);
void chart_add_slice(struct chart *chart, uint32_t task, int64_t from_ns, int64_t to_ns,
		     bool blocked);
void chart_add_event(struct chart *chart, const struct event *event);
void chart_print(const struct chart *chart, FILE *out);
void chart_free(struct chart *chart);
