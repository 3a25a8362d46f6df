#include "executive/run/measure.h"

#include <stdlib.h>

#include "config/base/clock.h"
#include "executive/core/trials.h"
#include "executive/proof/judge.h"
#include "executive/run/crew.h"
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"

#define PORT_BYTES_PER_NS 1
#define GUARD_TRIALS 5
/* After a stall, one decision can find the slack of several levels. */
#define SLACKS_PER_DECISION 3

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

static void ignore(void *context, const struct event *event)
{
	(void)context;
	(void)event;
}

/* The quickest of some decisions, each with the slack that an overrun would ask for. */
static int64_t time_decisions_ns(struct sched *sched)
{
	int64_t least_ns = NEVER;

	for (int trial = 0; trial < GUARD_TRIALS; trial++) {
		int64_t before_ns = monotonic_ns();

		sched_decide(sched, 0);
		sched_spare_ns(sched, 0);
		least_ns = min64(least_ns, monotonic_ns() - before_ns);
		sched_start(sched, 0);
		sched_complete(sched, (struct progress){ 0 },
			       (struct ending){ .outcome = OUTCOME_DONE });
	}
	return least_ns;
}

enum status measure_add_guard(const struct taskset *set, struct platform *platform,
			      const struct messages *messages)
{
	/* Each trial uses up a job, and so few tasks cost next to nothing. */
	if (set->task_count < GUARD_TRIALS)
		return STATUS_GOOD;

	struct taskset all_ready = taskset_view(set);

	if (!all_ready.tasks)
		return messages_out_of_memory(messages);
	all_ready.policy = POLICY_EDF;
	for_each_task(task, &all_ready) {
		task->period_ns = task->deadline_ns =
			max64(task_interval_ns(task), task->budget_ns);
		task->offset_ns = 0;
		task->preemptible = false;
	}

	struct sched *sched = sched_create(&(struct sched_setup){ .set = &all_ready,
								  .guarantee = NO_GUARANTEE,
								  .horizon_ns = NEVER,
								  .sink = { ignore, NULL } });
	enum status status = sched ? STATUS_GOOD : messages_out_of_memory(messages);

	if (sched)
		platform->overhead_ns +=
			SLACKS_PER_DECISION * time_decisions_ns(sched) / NS_PER_US * NS_PER_US;
	sched_destroy(sched);
	free(all_ready.tasks);
	return status;
}

struct measuring {
	bool thorough;
	struct measurement *worst;
};

static void keep_worst(struct measurement *worst, const struct measurement *own)
{
	worst->platform =
		(struct platform){ max64(worst->platform.overhead_ns, own->platform.overhead_ns),
				   max64(worst->platform.latency_ns, own->platform.latency_ns),
				   max64(worst->platform.handover_ns, own->platform.handover_ns) };
	worst->median_wake_ns = max64(worst->median_wake_ns, own->median_wake_ns);
	worst->latest_wake_ns = max64(worst->latest_wake_ns, own->latest_wake_ns);
}

static enum status measure_cpu(struct member *member, void *argument)
{
	const struct measuring *measuring = argument;
	struct executive *executive = member->executive;
	struct partition *partition = executive->partitions[0];

	if (partition && partition_place(partition) != member_place(member))
		partition = NULL;

	enum status status = partition ? partition_open_bare(partition) : STATUS_GOOD;

	if (!status) {
		rights_enter_real_time(&executive->rights, member->cpu);
		core_choose_timers(member->core);

		struct measurement own =
			trials_measure(member->core, partition, measuring->thorough);

		rights_leave_real_time(member->cpu, pthread_self());
		keep_worst(measuring->worst, &own);
	}
	if (partition)
		partition_close(partition, core_handover(member->core));
	return status;
}

enum status measure_host(struct executive *executive, bool thorough,
			 struct measurement *measurement)
{
	*measurement = (struct measurement){ 0 };

	enum status status =
		crew_call_all(executive, measure_cpu, &(struct measuring){ thorough, measurement });

	measurement->real_time = executive->rights.fifo;
	measurement->perf_event = core_has_perf_event(executive->crew->core);
	measurement->on_futex = core_sleep(executive->crew->core) == SLEEP_FUTEX;
	measurement->platform.overhead_ns += publishing_ns(executive->setup.set);
	return status;
}
