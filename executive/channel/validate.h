/* Checks what was read from outside, so that no output indexes or computes with a wild value. */
#pragma once

#include "executive/sched/tally.h"

bool validate_set(const struct taskset *set);
bool validate_event(const struct taskset *set, const struct event *event);
bool validate_tally(const struct tally *tally);
int64_t validate_clamp_time(int64_t time_ns);
