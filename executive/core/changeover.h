/* Publishes a reloaded schedule to the real-time thread, which takes it over when it is idle. */
#pragma once

#include "executive/task/schedule.h"

struct core;
struct sched;

/* Another thread: waits until the core has taken the two, and then holds the old ones instead. */
bool changeover_offer(struct core *core, struct schedule **schedule, struct sched **sched);

/* After a decision that found nothing to run. Returns whether the schedule has changed. */
bool changeover_try(struct core *core, int64_t now_ns);

/* Before a preemptible job runs: one that runs away must leave an idle gap for an offered set. */
void changeover_announce(struct core *core);
