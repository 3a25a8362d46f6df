/* Publishes a reloaded schedule to a real-time thread, which takes it over when it is idle. */
#pragma once

#include "executive/task/schedule.h"

struct core;
struct sched;

/*
 * Another thread: waits until the core has taken the two, and then holds its old scheduler instead.
 * It gives up when the loop ends, or after so long.
 */
bool changeover_offer(struct core *core, const struct cpu_schedule *schedule, struct sched **sched,
		      int64_t patience_ns);

/* Likewise, but only waits for a gap in which the core could have taken them. */
bool changeover_rehearse(struct core *core, const struct cpu_schedule *schedule,
			 int64_t patience_ns);

/* After a decision that found nothing to run. Returns whether the schedule has changed. */
bool changeover_try(struct core *core, int64_t now_ns);

/* Before a preemptible job runs: one that runs away must leave an idle gap for an offered set. */
void changeover_announce(struct core *core);
