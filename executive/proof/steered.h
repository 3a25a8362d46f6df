/*
 * Turns a set with `sync` into a stricter one without, whose proof covers any steering. To shift
 * the releases forward takes time from the schedule, and so adds to the steering job's cost; or on
 * a CPU that follows another, to the platform allowance. To put them off gives time, but the
 * deadlines of open jobs and the arrivals of sporadic ones stay behind.
 *
 * The view also has the deadlines that chains across CPUs need.
 */
#pragma once

#include "config/view.h"

bool steered_view_is_needed(const struct taskset *set);
struct taskset steered_view(const struct taskset *set);

struct steering_limit steered_limit_of_sync(const struct task *sync);
struct steering_limit steered_limit_of_follower(struct following following);

/* How much longer a stretch of steered time can take by the clock. 0 for a limit of zeros. */
int64_t steered_delay_ns(struct steering_limit limit, int64_t length_ns);
