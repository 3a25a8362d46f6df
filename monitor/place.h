/* The two frames of a stack that tell a user most, in words. */
#pragma once

#include <stdio.h>

#include "monitor/stack.h"

/* Such as " in never_converges (solver.c:41), called from solver_step (solver.c:60),". */
void place_print(FILE *out, const struct stack *stack);
