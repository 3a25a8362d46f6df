/* Whether a trace is a recording of a set, so that its code can be replayed. */
#pragma once

#include "config/taskset.h"

/* `recorded` is the trace's set. Returns false after a message. */
bool recording_fits(const char *path, const struct taskset *recorded, const struct taskset *set);
