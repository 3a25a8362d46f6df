/* Events as sentences for an operator. */
#pragma once

#include <stdio.h>

#include "monitor/stack.h"

/* Writes one sentence, with users' text escaped and no line end. `text` is the record's. */
void words_print(FILE *out, const struct taskset *set, const struct event *event, const char *text,
		 const struct stack *stack);

/* "SIGSEGV" */
const char *words_signal(int number);
