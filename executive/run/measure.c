#include "executive/run/measure.h"

#include "executive/core/trials.h"

#define PORT_BYTES_PER_NS 1

/* The most that publishing one job's ports can take. */
static int64_t publishing_ns(const struct taskset *set)
{
	int64_t most = 0;

	for (uint32_t i = 0; i < set->port_count; i++) {
		int64_t bytes = 0;

		for (uint32_t j = 0; j < set->port_count; j++)
			if (set->ports[j].writer == set->ports[i].writer)
				bytes += set->ports[j].size;
		if (set->ports[i].writer != PORT_INPUT)
			most = max64(most, bytes);
	}
	return most / PORT_BYTES_PER_NS;
}

enum status measure_host(struct executive *executive, bool thorough,
			 struct measurement *measurement)
{
	struct partition *partition = executive->partitions[0];
	enum status status = partition ? partition_open_bare(partition) : STATUS_GOOD;

	if (!status) {
		rights_enter_real_time(&executive->rights, &executive->cpu);
		core_choose_timers(executive->core);
		*measurement = trials_measure(executive->core, partition, thorough);
		rights_leave_real_time(&executive->cpu, pthread_self());
		measurement->real_time = executive->rights.fifo;
		measurement->perf_event = core_has_perf_event(executive->core);
		measurement->on_futex = core_sleep(executive->core) == SLEEP_FUTEX;
		measurement->platform.overhead_ns += publishing_ns(executive->setup.set);
	}
	if (partition)
		partition_close(partition, core_handover(executive->core));
	return status;
}
