/* Takes the records of a simulation: it writes the trace as they come, and sums them up at the end.
 */
#pragma once

#include "executive/channel/chain_meter.h"
#include "executive/channel/reader.h"
#include "tools/cli/sim/chart.h"

#define EVENTS_SHOWN 40

struct summary {
	const struct taskset *set;
	FILE *trace; /* or NULL */
	struct chart chart;
	struct tally *tallies;
	struct chain_meter *chains;
	struct record first[EVENTS_SHOWN];
	int64_t horizon_ns, notable, violations;
};

/* The chains' bounds must be noted in the set before. */
void summary_init(struct summary *summary, const struct taskset *set, FILE *trace,
		  int64_t horizon_ns);
void summary_free(struct summary *summary);

/* Their context is the summary. A log line is printed at once. */
void summary_take_record(void *context, const struct record *record);
void summary_take_event(void *context, const struct event *event);
void summary_take_slice(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked);

/* `begin` or `end`. */
void summary_mark(const struct summary *summary, enum event_kind kind, int64_t t_ns);
void summary_print(const struct summary *summary);
