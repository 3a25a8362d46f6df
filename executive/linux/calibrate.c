/* Measures the platform allowance, with the very timer and watchdog that the run will use. */
#include <stdlib.h>

#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/partition/partition.h"

#define WAKES 100
#define WAKE_INTERVAL_NS (500 * NS_PER_US)
#define STOPS 40
#define STOP_BUDGET_NS (100 * NS_PER_US)
/* A decision may look at every task, and so may finding an overrun's limit. */
#define PER_TASK_NS 50
#define PORT_BYTES_PER_NS 1
#define KILLS 12
#define THOROUGH_FACTOR 20
#define RESTART_LIMIT_NS (10 * NS_PER_S)

static size_t rounds;

static int compare_samples(const void *a, const void *b)
{
	return compare64(*(const int64_t *)a, *(const int64_t *)b);
}

/* A short measurement cannot know the worst case. A rare stall would only waste the slack. */
static int64_t allowance_ns(int64_t *samples, size_t count)
{
	qsort(samples, count, sizeof(*samples), compare_samples);
	return (samples[rounds > 1 ? count * 99 / 100 : count * 9 / 10] * 3 / 2 / NS_PER_US + 1) *
	       NS_PER_US;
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

	idle_until(until_ns, NEVER);
	return max64(monotonic_ns() - until_ns, 0);
}

/* The most that publishing one job's ports can take. */
static int64_t publishing_ns(void)
{
	int64_t most = 0;

	for (uint32_t i = 0; i < exec.program.set->port_count; i++) {
		int64_t bytes = 0;

		for (uint32_t j = 0; j < exec.program.set->port_count; j++)
			if (exec.program.set->ports[j].writer == exec.program.set->ports[i].writer)
				bytes += exec.program.set->ports[j].size;
		if (exec.program.set->ports[i].writer != PORT_INPUT)
			most = max64(most, bytes);
	}
	return most / PORT_BYTES_PER_NS;
}

/* From the claim to the CPU's return, less the load or the budget. */
static int64_t time_handover_ns(struct partition *partition, int64_t load_ns)
{
	struct errand errand = { .task = partition->first_task, .load_ns = load_ns };

	if (!partition_await(partition, monotonic_ns() + RESTART_LIMIT_NS))
		return 0;
	handover_release();
	sleep_lateness_ns();

	int64_t start_ns = monotonic_ns();

	if (handover_claim(partition))
		handover_run(errand, false, stop_at_budget);
	handover_release();
	return max64(monotonic_ns() - start_ns - min64(load_ns, STOP_BUDGET_NS), 0);
}

static int64_t measure_handover_ns(struct partition *partition, int64_t overhead_ns)
{
	int64_t returns[KILLS * THOROUGH_FACTOR], kills[KILLS * THOROUGH_FACTOR];

	for (size_t i = 0; i < KILLS * rounds; i++) {
		returns[i] = time_handover_ns(partition, 0);
		kills[i] = time_handover_ns(partition, NEVER);
	}
	return max64(allowance_ns(returns, KILLS * rounds),
		     allowance_ns(kills, KILLS * rounds) - overhead_ns);
}

static struct measurement measure_own_jobs(void)
{
	int64_t wakes[WAKES * THOROUGH_FACTOR], stops[STOPS * THOROUGH_FACTOR];

	for (size_t i = 0; i < WAKES * rounds; i++)
		wakes[i] = sleep_lateness_ns();
	for (size_t i = 0; i < STOPS * rounds; i++) {
		sleep_lateness_ns();

		int64_t start_ns = monotonic_ns();

		runner_call(&(struct call){ .function = run_away, .watch = stop_at_budget });
		stops[i] = monotonic_ns() - start_ns - STOP_BUDGET_NS +
			   (int64_t)exec.program.set->task_count * PER_TASK_NS;
	}

	struct platform platform = { allowance_ns(stops, STOPS * rounds),
				     allowance_ns(wakes, WAKES * rounds), 0 };

	return (struct measurement){ platform, wakes[WAKES * rounds / 2], wakes[WAKES * rounds - 1],
				     exec.host.fifo };
}

enum status calibrate_platform(struct measurement *measurement, bool thorough)
{
	struct platform *platform = &measurement->platform;
	struct partition *partition = NULL;

	rounds = thorough ? THOROUGH_FACTOR : 1;

	for (uint32_t i = 0; !partition && i < exec.program.set->task_count; i++)
		partition = exec.program.tasks[i]->partition;

	enum status status = partition ? partition_open(partition, true) : STATUS_GOOD;

	if (!status) {
		host_enter(&exec.host);
		*measurement = measure_own_jobs();
		if (partition)
			platform->handover_ns =
				measure_handover_ns(partition, platform->overhead_ns);
		platform->overhead_ns += publishing_ns();
		host_leave(&exec.host, pthread_self());
	}
	if (partition)
		partition_close(partition);
	return status;
}
