/* A record as one line, with its wall-clock time and its set. */
#pragma once

#include <stdio.h>

#include "monitor/stack.h"

/* Whether the stream is a terminal, and NO_COLOR does not forbid it. */
bool line_may_colour(FILE *out);

/* The date is left out for today. */
void line_print_time(FILE *out, int64_t realtime_ns);
void line_print_text(FILE *out, const struct channel_reader *reader, const struct record *record,
		     bool colour);
void line_print_json(FILE *out, const struct channel_reader *reader, const struct record *record);

/* The same, and the bare sentence, as strings that the caller frees. */
char *line_json(const struct channel_reader *reader, const struct record *record);
char *line_sentence(const struct taskset *set, const struct record *record,
		    const struct stack *stack);
