/* How long the CPU can be kept from a level's jobs, where no plan says so. */
#pragma once

#include "executive/sched/state.h"

int64_t slack_latest_start_ns(struct sched *sched, enum level level);
int64_t slack_next_deadline_ns(const struct sched *sched, const struct stream *stream);
