/* Under --debug, a time limit waits for whoever sits at a breakpoint. */
#pragma once

#include "executive/run/state.h"

/* Whether the run has --debug, and a debugger has the executive or one of its partitions. */
bool debugging_is_going_on(const struct executive *executive);
