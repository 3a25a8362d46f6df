/* Checks what was read from outside, so that no output indexes or computes with a wild value. */
#pragma once

#include "executive/channel/chain_meter.h"
#include "executive/channel/layout.h"

bool validate_set(const struct taskset *set);
/* `data` is that of an event which has any, or NULL. */
bool validate_record(const struct taskset *set, const struct event *event, const void *data);
bool validate_statistics(const struct statistics *statistics);
int64_t validate_clamp_time(int64_t time_ns);
bool validate_chain_statistics(const struct chain_statistics *statistics);
