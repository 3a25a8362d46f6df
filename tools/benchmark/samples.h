/* Samples in nanoseconds, kept in locked memory and written as lines once the measuring is over. */
#pragma once

#include <inttypes.h>
#include <stdio.h>

#include "config/base/clock.h"

#define MOST_SAMPLES 200000
#define BATCH 16
#define WORK_NS (30 * NS_PER_US)
#define TAPS 512

/* Volatile, or the compiler drops what a function stores before it loops for ever. */
static volatile int64_t samples[MOST_SAMPLES];
static volatile int sample_count;

static inline void sample(int64_t ns)
{
	if (sample_count < MOST_SAMPLES)
		samples[sample_count++] = ns;
}

/* Runs a filter over 8 KiB of state until the time is up. Returns that time. */
static inline int64_t work(int64_t start_ns)
{
	static volatile double delays[TAPS], weights[TAPS];
	int64_t now_ns = start_ns;

	for (size_t at = 1; now_ns - start_ns < WORK_NS; now_ns = monotonic_ns())
		for (int step = 0; step < 16; step++, at++)
			delays[at % TAPS] = delays[(at - 1) % TAPS] * weights[at % TAPS] + 1;
	return now_ns;
}

/* Samples the time since the end of the job before, if that had the same release. */
static inline void work_in_row(int64_t release_ns)
{
	static int64_t last_end_ns, last_release_ns = -1;
	int64_t start_ns = monotonic_ns();

	if (release_ns == last_release_ns)
		sample(start_ns - last_end_ns);
	last_release_ns = release_ns;
	last_end_ns = work(start_ns);
}

static inline void print_samples(void)
{
	for (int i = 0; i < sample_count; i++)
		printf("%" PRId64 "\n", samples[i]);
	fflush(stdout);
}
