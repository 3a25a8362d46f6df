/* Chooses the real-time CPUs, and makes sure that no other executive has them. */
#pragma once

#include <sched.h>
#include <sys/types.h>

#include "config/base/messages.h"
#include "config/taskset.h"

struct cpu {
	int number;
	cpu_set_t others;    /* only the real-time CPU itself, where the set leaves no other */
	cpu_set_t inherited; /* what the claiming thread had before */
	int lock_fd, mark_fd;
};

#define NO_CPU ((struct cpu){ .number = -1, .lock_fd = -1, .mark_fd = -1 })

/* Such as "1,4-7". */
cpu_set_t cpu_parse_list(const char *text);
int cpu_last(const cpu_set_t *cpus); /* -1 for none */

/* By isolcpus, or by a cpuset partition. `root` is "", or a folder with a copy of /proc and /sys.
 */
cpu_set_t cpu_isolated(const char *root);

/*
 * Claims one CPU for each of the set's places, and moves the caller and its future threads off
 * them. Without a folder, any executive that has one is a failure. With `force`, none is. They
 * begin as NO_CPU. Release each afterwards, also where this fails.
 */
enum status cpu_claim(struct cpu *cpus, const struct taskset *set, const char *folder, bool force,
		      const struct messages *messages);

/* On the thread that claimed it. */
void cpu_release(struct cpu *cpu);

/* Whether the helper threads must run on it too. */
bool cpu_is_shared(const struct cpu *cpu);

/* Pins a thread to it; 0 is the caller. */
void cpu_pin(const struct cpu *cpu, pid_t thread);
