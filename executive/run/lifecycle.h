/* The real-time thread from start to end: it loads, proves, initialises, runs and ends the set. */
#pragma once

#include "executive/run/state.h"

enum status lifecycle_run(struct executive *executive);

/* In its place, for `tactus doctor`. */
enum status lifecycle_measure(struct executive *executive, struct measurement *measurement);
