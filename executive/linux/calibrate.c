/* Measures the platform allowance, with the very timer and watchdog that the run will use. */
#include <stdlib.h>

#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/watchdog.h"

#define WAKES 100
#define WAKE_INTERVAL_NS (500 * NS_PER_US)
#define STOPS 40
#define STOP_BUDGET_NS (100 * NS_PER_US)
/* A decision may look at every task, and so may finding an overrun's limit. */
#define PER_TASK_NS 50

static int compare_samples(const void *a, const void *b)
{
	return compare64(*(const int64_t *)a, *(const int64_t *)b);
}

/* A short measurement cannot know the worst case. A rare stall would only waste the slack. */
static int64_t allowance_ns(int64_t *samples, size_t count)
{
	qsort(samples, count, sizeof(*samples), compare_samples);
	return (samples[count * 9 / 10] * 3 / 2 / NS_PER_US + 1) * NS_PER_US;
}

static void run_away(void)
{
	meter_burn(NEVER);
}

static struct limits stop_at_budget(struct progress progress)
{
	return (struct limits){ progress.cpu_ns >= STOP_BUDGET_NS, STOP_BUDGET_NS, NEVER };
}

static int64_t sleep_lateness_ns(void)
{
	int64_t until_ns = monotonic_ns() + WAKE_INTERVAL_NS;

	watchdog_expect(until_ns + STOP_BUDGET_NS);
	sleeper_wait(&exec.sleeper, until_ns);
	return max64(monotonic_ns() - until_ns, 0);
}

struct platform calibrate_platform(void)
{
	int64_t wakes[WAKES], stops[STOPS];

	for (size_t i = 0; i < WAKES; i++)
		wakes[i] = sleep_lateness_ns();
	for (size_t i = 0; i < STOPS; i++) {
		sleep_lateness_ns();

		int64_t start_ns = monotonic_ns();

		runner_call(&(struct call){ .function = run_away, .watch = stop_at_budget });
		stops[i] = monotonic_ns() - start_ns - STOP_BUDGET_NS +
			   (int64_t)exec.set->task_count * PER_TASK_NS;
	}
	return (struct platform){ .overhead_ns = allowance_ns(stops, STOPS),
				  .latency_ns = allowance_ns(wakes, WAKES) };
}
