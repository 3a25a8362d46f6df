/*
 * Runs the scheduling core on a virtual clock, once for each CPU. Its memory does not grow with the
 * length of a run.
 */
#pragma once

#include "executive/sim/setup.h"

/* Returns the time at which the run ended, or -ENOMEM. */
int64_t sim_run(const struct sim_setup *setup);

/* For the real code. These are as inbox_activate(), inbox_find_opening() and sched_close(). */
int sim_activate(struct sim *sim, uint32_t task, int64_t time_ns);
int64_t sim_next_opening_ns(struct sim *sim, uint32_t task);
void sim_close(struct sim *sim, int64_t now_ns);

/* For the job that is being performed. */
int64_t sim_shift_releases(struct sim *sim, int64_t shift_ns);
