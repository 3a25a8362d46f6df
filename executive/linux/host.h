/* What the executive asks of Linux: a CPU, SCHED_FIFO and memory that stays put. */
#pragma once

#include <pthread.h>
#include <sched.h>

#include "config/taskset.h"
#include "config/util.h"

struct host {
	int cpu, priority;
	cpu_set_t other_cpus; /* only the real-time CPU itself, where there is no other */
	bool fifo, memory_locked;
	int fifo_error, memory_error;
};

/* Chooses the CPU, and moves the caller and its future threads off it. A failure is reported. */
enum status host_prepare(struct host *host, const struct taskset *set);

/* The calling thread takes the CPU, under SCHED_FIFO where that is allowed, or gives it up. */
void host_enter(struct host *host);
void host_leave(const struct host *host, pthread_t thread);

void host_lock_memory(struct host *host);

/* Says once what was refused and how to get it. That is an error if real time is `required`. */
enum status host_report(const struct host *host, bool required);

/* Starts a thread with a small stack, on the caller's CPUs, and real-time where that is allowed. */
bool host_start_helper(pthread_t *thread, const char *name, int priority, void *(*run)(void *),
		       void *argument);
