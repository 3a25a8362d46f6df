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

/* Lifts what limits it can. cpu_claim() fills in the CPUs. */
void host_prepare(struct host *host, int priority);

/* Keeps the CPUs out of idle states that are slow to wake from, where that is allowed. */
void host_forbid_deep_sleep(void);

/* The calling thread takes the CPU, under SCHED_FIFO where that is allowed, or gives it up. */
void host_enter(struct host *host);
void host_leave(const struct host *host, pthread_t thread);

void host_lock_memory(struct host *host);

/* Says once what was refused and how to get it. That is an error if real time is `required`. */
enum status host_report(const struct host *host, bool required);

/* On the caller's CPUs. Returns false after a message. */
bool host_start_thread(pthread_t *thread, const char *name, size_t stack_size, void *(*run)(void *),
		       void *argument);

/* The same with a small stack, and real-time where that is allowed. */
bool host_start_helper(pthread_t *thread, const char *name, int priority, void *(*run)(void *),
		       void *argument);
