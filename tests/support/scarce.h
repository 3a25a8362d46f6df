/* A program that links this can have one call of malloc(), calloc() or realloc() fail. */
#pragma once

#include <stdbool.h>

/* On the calling thread, after that many have succeeded. */
void scarce_begin(long successes);

/* Returns whether one did fail. */
bool scarce_end(void);
