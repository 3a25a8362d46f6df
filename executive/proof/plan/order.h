/* The order in which a stretch of jobs starts. */
#pragma once

#include "executive/proof/effort.h"
#include "executive/sched/event.h"

#define LONGEST_PLAN_NS (NEVER / 16)

struct step {
	int64_t release_ns, start_ns;
	uint32_t task;
};

struct order {
	struct step *steps; /* the caller frees them */
	uint32_t count;
	int64_t span_ns; /* once it is a cycle */
};
