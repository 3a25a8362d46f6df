#include "executive/channel/histogram.h"

static int64_t bucket_start_ns(uint32_t bucket)
{
	uint32_t steps = 1u << HISTOGRAM_STEP_BITS;
	uint32_t shift = bucket < steps ? 0 : bucket / steps - 1;

	return (int64_t)(bucket - shift * steps) << shift << HISTOGRAM_UNIT_BITS;
}

int64_t histogram_quantile_ns(const struct histogram *histogram, int64_t per_mille)
{
	/* The rank, from 1, of the least value that so many of all do not exceed. */
	int64_t rank = histogram->count - mul_div(histogram->count, 1000 - per_mille, 1000);

	if (!histogram->count)
		return NEVER;
	for (uint32_t i = 0; rank < histogram->count + (per_mille < 1000) && i < HISTOGRAM_BUCKETS;
	     i++) {
		if (rank > histogram->buckets[i] || !histogram->buckets[i]) {
			rank -= histogram->buckets[i];
			continue;
		}

		int64_t from_ns = max64(bucket_start_ns(i), histogram->least_ns);
		int64_t to_ns = i + 1 < HISTOGRAM_BUCKETS
					? min64(bucket_start_ns(i + 1), histogram->most_ns)
					: histogram->most_ns;

		return min64(
			from_ns + mul_div(max64(to_ns - from_ns, 0), rank, histogram->buckets[i]),
			histogram->most_ns);
	}
	return histogram->most_ns;
}
