/* Books time that was taken beyond an allowance, for blame and against the slack. */
#pragma once

#include "executive/sched/state.h"

void delay_note(struct sched *sched, struct cause cause, int64_t end_ns, enum level harms_below);

/* Whatever has passed since the scheduler expected to be called is the host's. */
void delay_note_host(struct sched *sched, int64_t now_ns);
