/* The kernel keeps a share of each CPU from real-time threads, and stalls one that wants it. */
#pragma once

#include "config/taskset.h"

/* Per mille of the CPU that real-time threads get. `root` is "" or a copy of /proc and /sys. */
int throttle_limit_per_mille(const char *root, int cpu);

/* The same by sched_rt_runtime_us alone. Since Linux 6.12 that needs RT_GROUP_SCHED. */
int throttle_runtime_per_mille(const char *root);

/* The time within which the kernel counts that share. */
int64_t throttle_period_ns(const char *root);

/* Whether the kernel is known to be built with RT_GROUP_SCHED. */
bool throttle_has_rt_groups(const char *root);

/* What the fair server, since Linux 6.12, keeps for other threads; 0 without one. */
int throttle_fair_server_per_mille(const char *root, int cpu);

/* What the set takes at full budgets, with a fixed spin before each release. */
int throttle_demand_per_mille(const struct taskset *set);
