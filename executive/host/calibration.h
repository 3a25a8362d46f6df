/* Turns timed trials into the platform allowance. */
#pragma once

#include "config/taskset.h"

/* `tactusd --measure FD` writes this there for `tactus doctor`. */
struct measurement {
	struct platform platform;
	int64_t median_wake_ns, latest_wake_ns;
	bool real_time, perf_event, on_futex;
};

/* Each runs one trial, and returns the time that it took beyond what it should. */
struct trials {
	int64_t (*wake)(void *context);
	int64_t (*stop)(void *context);
	/* For a set with partitions: a job in one, which returns at once or is killed. */
	int64_t (*hand_over)(void *context, bool kill);
	void *context;
};

/* A `thorough` one takes seconds. The caller fills in the flags. */
struct measurement calibration_measure(const struct trials *trials, bool thorough);
