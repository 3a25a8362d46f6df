/* Books time that was taken beyond an allowance, for blame and against the slack. */
#pragma once

#include "executive/sched/state.h"

void delay_note(struct sched *sched, struct cause cause, int64_t began_ns, int64_t end_ns,
		enum level harms_below);

/* At each look at the running job: keeps when it went over its budget, and when it was stalled. */
void delay_observe(struct sched *sched, struct progress progress);

/* Time past the expected call is the hook's or the executive's, as far as known, or the host's. */
void delay_note_host(struct sched *sched, int64_t now_ns);
