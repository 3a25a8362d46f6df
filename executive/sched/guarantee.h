/* What a proof hands to the guard. */
#pragma once

#include "config/taskset.h"

struct slot {
	int64_t release_ns;
	int64_t latest_start_ns;
	uint32_t task;
};

/* The plan's jobs of one level and above, in their order. */
struct timetable {
	struct slot *slots;
	uint32_t count;
};

/* It repeats every span_ns, in both directions. A level without tasks has no timetable. */
struct plan {
	int64_t span_ns;
	struct timetable levels[LEVELS];
};

struct guarantee {
	enum level floor;  /* the lowest level that is proven; LEVELS for none */
	struct plan *plan; /* NULL where the demand test is the proof */
	int64_t slack_ns;  /* under the demand test, the delay that any busy period can absorb */
};

#define NO_GUARANTEE ((struct guarantee){ .floor = LEVELS })
