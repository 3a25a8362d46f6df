/*
 * A thread's own CPU clock and counts, with few system calls. While the thread keeps its CPU, the
 * CPU clock runs with the monotonic one, so the last reading is carried forward. That takes in any
 * time that the kernel would have left out: a hypervisor's steal, and on some kernels interrupts.
 */
#pragma once

#include <stdbool.h>

#include "executive/core/time/perf_page.h"

struct thread_counts {
	long voluntary_switches, forced_switches, page_faults;
};

/* What it reads of the calling thread. A test brings its own. */
struct clock_source {
	int64_t (*now_ns)(void);
	int64_t (*cpu_clock_ns)(void);
	struct thread_counts (*counts)(void);
};

extern const struct clock_source kernel_clocks;

struct instant {
	int64_t now_ns;	  /* monotonic */
	int64_t clock_ns; /* the thread's CPU clock */
};

/* It starts as zeros with a source. Without a page, the counts tell whether the thread has left. */
struct thread_clock {
	const struct clock_source *source;
	const volatile struct perf_event_mmap_page *page;
	struct instant reading;
	struct thread_counts counts;
	uint32_t reading_mark, counts_mark;
	int64_t counted_ns;
};

/* From `exact_from_ns` on, it asks the kernel even if the thread has kept its CPU. */
struct instant thread_clock_now(struct thread_clock *clock, int64_t exact_from_ns);

/* Carries the reading past a time that the caller knows the thread has spent off its CPU. */
void thread_clock_skip(struct thread_clock *clock, int64_t away_ns);

/*
 * The page does not show the faults that the kernel takes for the thread, as when it fills locked
 * memory. To have those too takes a system call.
 */
struct thread_counts thread_clock_counts(struct thread_clock *clock, bool with_all_faults);
