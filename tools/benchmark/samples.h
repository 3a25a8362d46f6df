/* Samples in nanoseconds, kept in locked memory and written as lines once the measuring is over. */
#pragma once

#include <inttypes.h>
#include <stdio.h>

#include "config/base/clock.h"

#define MOST_SAMPLES 200000
#define BATCH 16

/* Volatile, or the compiler drops what a function stores before it loops for ever. */
static volatile int64_t samples[MOST_SAMPLES];
static volatile int sample_count;

static inline void sample(int64_t ns)
{
	if (sample_count < MOST_SAMPLES)
		samples[sample_count++] = ns;
}

/* The time since the call before, for all but the first call of each batch. */
static inline void sample_start_to_start(void)
{
	static int64_t calls, last_ns;
	int64_t now_ns = monotonic_ns();

	if (calls++ % BATCH)
		sample(now_ns - last_ns);
	last_ns = now_ns;
}

static inline void print_samples(void)
{
	for (int i = 0; i < sample_count; i++)
		printf("%" PRId64 "\n", samples[i]);
	fflush(stdout);
}
