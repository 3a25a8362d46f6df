/* Chooses the real-time CPU, and makes sure that no other executive has it. */
#pragma once

#include "executive/linux/host.h"

/* Such as "1,4-7". */
cpu_set_t cpu_parse_list(const char *text);
int cpu_last(const cpu_set_t *cpus); /* -1 for none */

/*
 * Fills in the host's CPUs, and moves the caller and its future threads off the chosen one. Without
 * a folder, any executive that has it is a failure. With `force`, none is. A failure is reported.
 */
enum status cpu_claim(struct host *host, const struct taskset *set, const char *folder, bool force);
