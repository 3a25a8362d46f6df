/*
 * Turns a set with `sync` into a stricter one without, whose proof covers any steering. To shift
 * the releases forward takes time from the schedule, and so adds to the steering job's cost. To put
 * them off gives time, but the deadlines of open jobs and the arrivals of sporadic ones stay
 * behind.
 */
#pragma once

#include "config/view.h"

struct taskset steered_view(const struct taskset *set);

/* For such a view: how much longer a stretch of its time can take by the clock. Else 0. */
int64_t steered_delay_ns(const struct taskset *view, int64_t length_ns);
