/* What the executive asks of Linux beside a CPU: SCHED_FIFO, and memory that stays put. */
#pragma once

#include <pthread.h>

#include "executive/host/cpu.h"

struct rights {
	int priority;
	bool is_waived; /* neither is asked for */
	bool fifo, memory_locked;
	int fifo_error, memory_error;
	int latency_fd; /* keeps the CPUs out of idle states that are slow to wake from; or -1 */
};

#define NO_RIGHTS ((struct rights){ .latency_fd = -1 })

/* Lifts what limits it can. Threads that the caller starts afterwards inherit that. */
void rights_prepare(struct rights *rights, int priority, const struct messages *messages);
void rights_release(struct rights *rights);

/* The calling thread takes the CPU, under SCHED_FIFO where that is allowed, or gives it up. */
void rights_enter_real_time(struct rights *rights, const struct cpu *cpu);
void rights_leave_real_time(const struct cpu *cpu, pthread_t thread);

/* Linux grows the table of descriptors on demand, and the caller then sleeps for milliseconds. */
void rights_reserve_descriptors(void);

void rights_lock_memory(struct rights *rights);

/* Reports what was refused and how to get it. That is an error if real time is `required`. */
enum status rights_report(const struct rights *rights, bool required,
			  const struct messages *messages);
