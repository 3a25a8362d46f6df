/* Events as JSON Lines: the trace format of docs/events.md. */
#pragma once

#include <stdio.h>

#include "executive/sched/event.h"

#define TRACE_FORMAT 1

/* Writes a JSON string. All output is ASCII, and so is safe on a terminal. */
void jsonl_quote(FILE *out, const char *text);

/* `tagged` adds the set's name to every record, for a stream that may mix several sets. */
void jsonl_print(FILE *out, const struct taskset *set, const struct event *event, const char *text,
		 bool tagged);
