/* Distributions of times, in eight buckets per doubling. Stored in the channel as they are. */
#pragma once

#include "executive/sched/event.h"

#define HISTOGRAM_UNIT_BITS 5 /* the narrowest buckets are 32 ns wide */
#define HISTOGRAM_STEP_BITS 3
#define HISTOGRAM_BUCKETS 216 /* the last takes everything from 16 s up */

struct histogram {
	int64_t count, sum_ns, least_ns, most_ns;
	int64_t buckets[HISTOGRAM_BUCKETS];
};

enum measure {
	MEASURE_CPU,
	MEASURE_DELAY,
	MEASURE_RESPONSE,
	MEASURES
};

static inline uint32_t histogram_bucket(int64_t ns)
{
	uint64_t units = (uint64_t)ns >> HISTOGRAM_UNIT_BITS;
	int shift = 63 - __builtin_clzll(units | 1u << HISTOGRAM_STEP_BITS) - HISTOGRAM_STEP_BITS;

	return (uint32_t)min64(((int64_t)shift << HISTOGRAM_STEP_BITS) + (int64_t)(units >> shift),
			       HISTOGRAM_BUCKETS - 1);
}

static inline void histogram_add(struct histogram *histogram, int64_t ns)
{
	ns = max64(ns, 0);
	histogram->least_ns = histogram->count++ ? min64(histogram->least_ns, ns) : ns;
	histogram->most_ns = max64(histogram->most_ns, ns);
	histogram->sum_ns = sat_add(histogram->sum_ns, ns);
	histogram->buckets[histogram_bucket(ns)]++;
}

/* A job that was stopped has no response time. */
static inline void histograms_add_job(struct histogram histograms[MEASURES],
				      const struct event *job)
{
	if (job->run.outcome == OUTCOME_DROPPED)
		return;
	histogram_add(&histograms[MEASURE_CPU], job->run.cpu_ns);
	histogram_add(&histograms[MEASURE_DELAY], job->run.start_ns - job->run.release_ns);
	if (job->run.outcome <= OUTCOME_LATE)
		histogram_add(&histograms[MEASURE_RESPONSE], job->run.end_ns - job->run.release_ns);
}

/* Within an eighth of the true value, and exact at 1000. NEVER for an empty histogram. */
int64_t histogram_quantile_ns(const struct histogram *histogram, int64_t per_mille);
