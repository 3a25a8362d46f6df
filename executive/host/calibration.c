#include "executive/host/calibration.h"

#include <stdlib.h>

#define WAKES 100
#define STOPS 40
#define KILLS 12
#define THOROUGH_ROUNDS 20

static int compare_samples(const void *a, const void *b)
{
	return compare64(*(const int64_t *)a, *(const int64_t *)b);
}

/*
 * Sorts the samples. A short measurement cannot know the worst case, and a rare stall would only
 * waste the slack, so this is a high percentile and half as much again.
 */
static int64_t allowance_ns(int64_t *samples, size_t count, bool thorough)
{
	qsort(samples, count, sizeof(*samples), compare_samples);
	return (samples[thorough ? count * 99 / 100 : count * 9 / 10] * 3 / 2 / NS_PER_US + 1) *
	       NS_PER_US;
}

static size_t trial_count(size_t per_round, bool thorough)
{
	return per_round * (thorough ? THOROUGH_ROUNDS : 1);
}

static int64_t measure_handover_ns(const struct trials *trials, bool thorough, int64_t overhead_ns)
{
	int64_t returns[KILLS * THOROUGH_ROUNDS], kills[KILLS * THOROUGH_ROUNDS];
	size_t count = trial_count(KILLS, thorough);

	for (size_t i = 0; i < count; i++) {
		returns[i] = trials->hand_over(trials->context, false);
		kills[i] = trials->hand_over(trials->context, true);
	}
	return max64(allowance_ns(returns, count, thorough),
		     allowance_ns(kills, count, thorough) - overhead_ns);
}

struct measurement calibration_measure(const struct trials *trials, bool thorough)
{
	int64_t wakes[WAKES * THOROUGH_ROUNDS], stops[STOPS * THOROUGH_ROUNDS];
	size_t wake_count = trial_count(WAKES, thorough), stop_count = trial_count(STOPS, thorough);
	struct platform platform = { 0 };

	for (size_t i = 0; i < wake_count; i++)
		wakes[i] = trials->wake(trials->context);
	for (size_t i = 0; i < stop_count; i++)
		stops[i] = trials->stop(trials->context);
	platform.latency_ns = allowance_ns(wakes, wake_count, thorough);
	platform.overhead_ns = allowance_ns(stops, stop_count, thorough);
	if (trials->hand_over)
		platform.handover_ns = measure_handover_ns(trials, thorough, platform.overhead_ns);
	return (struct measurement){ .platform = platform,
				     .median_wake_ns = wakes[wake_count / 2],
				     .latest_wake_ns = wakes[wake_count - 1] };
}
