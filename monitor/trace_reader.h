/* Reads a trace back: from `--trace`, the flight recorder, `tail --json` or the monitor's log. */
#pragma once

#include <stdio.h>

#include "monitor/stack.h"

struct trace_sink {
	/*
	 * Records are checked as a channel's are. The set grows as they name tasks and resources.
	 */
	void (*take)(void *context, const struct taskset *set, const struct record *record,
		     const struct stack *stack);
	void *context;
	const bool *enough; /* optional: the reading ends once it is true */
	int64_t *end_ns;    /* optional: gets the time of the run's `end` record, if it has one */
};

/*
 * Reads the first run in the stream. Returns its set, or NULL after a message. A trace that was cut
 * short is read as far as it goes, with a warning.
 */
struct taskset *trace_read(FILE *in, const char *path, struct trace_sink sink);
