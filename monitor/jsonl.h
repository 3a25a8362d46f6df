/* Events as JSON Lines: the trace format of docs/events.md. */
#pragma once

#include <stdio.h>

#include "monitor/quote.h"
#include "monitor/stack.h"

#define TRACE_FORMAT 1

/* Each ends with NULL. */
extern const char *const outcome_names[], *const cause_names[];

/* `text` is as from record_content(). `stack` may be NULL. */
void jsonl_print(FILE *out, const struct taskset *set, const struct event *event, const char *text,
		 const struct stack *stack);

/* With the wall-clock time and the set's name, for a stream that may mix several sets. */
void jsonl_print_live(FILE *out, const struct taskset *set, const struct event *event,
		      const char *text, const struct stack *stack, int64_t start_realtime_ns);
