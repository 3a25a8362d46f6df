/* Times a wake-up, a stop and a hand-over, with the very timers that the run will use. */
#pragma once

#include "executive/host/calibration.h"

struct core;
struct partition;

/* On the core's thread, in real time. `partition` is open and bare, or NULL. */
struct measurement trials_measure(struct core *core, struct partition *partition, bool thorough);
