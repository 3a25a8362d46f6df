/*
 * Times the scheduling core alone, and a system call beside it.
 * Usage: benchmark-decision syscall | ready | TASKS | slack TASKS | recovery TASKS.
 * The first three give means of many calls as samples.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/program.h"
#include "executive/proof/proof.h"
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"
#include "tools/benchmark/samples.h"

#define ROUNDS 200
#define CALLS 1000
#define READY_TOGETHER 4

static void ignore(void *context, const struct event *event)
{
	(void)context;
	(void)event;
}

static void finish(struct sched *sched, int64_t *now_ns)
{
	sched_start(sched, *now_ns);
	*now_ns += NS_PER_US;
	sched_complete(sched, (struct progress){ .now_ns = *now_ns, .cpu_ns = NS_PER_US },
		       (struct ending){ .outcome = OUTCOME_DONE });
}

/* Only the decisions that find BATCH jobs ready are timed, each with one reading of the clock. */
static int64_t time_full_decisions(struct sched *sched, int64_t *now_ns)
{
	int64_t spent_ns = 0;

	for (int timed = 0, ready = 0; timed < CALLS; ready--) {
		int64_t before_ns = monotonic_ns();
		struct decision next = sched_decide(sched, *now_ns);

		spent_ns += ready == BATCH ? monotonic_ns() - before_ns : 0;
		timed += ready == BATCH;
		if (next.run) {
			finish(sched, now_ns);
		} else {
			*now_ns = next.wake_ns;
			ready = BATCH + 2;
		}
	}
	return spent_ns;
}

/* Per job: its release, the decision and its completion. */
static int64_t time_jobs(struct sched *sched, int64_t *now_ns)
{
	int64_t before_ns = monotonic_ns();

	for (int jobs = 0; jobs < CALLS;) {
		struct decision next = sched_decide(sched, *now_ns);

		jobs += next.run;
		if (next.run)
			finish(sched, now_ns);
		else
			*now_ns = next.wake_ns;
	}
	return monotonic_ns() - before_ns;
}

static void time_core(uint32_t count, bool together)
{
	struct taskset set = { .tasks = must_calloc(count, sizeof(struct task)),
			       .task_count = count };
	int64_t period_ns = (int64_t)count * 100 * NS_PER_US, now_ns = 0;

	for (uint32_t i = 0; i < count; i++)
		set.tasks[i] = (struct task){
			.name = "t",
			.period_ns = period_ns,
			.deadline_ns = period_ns,
			.budget_ns = (10 + i % 7) * NS_PER_US,
			.offset_ns = together ? 0 : period_ns / count * (i - i % READY_TOGETHER),
			.level = i % LEVELS,
			.activations = 1
		};

	struct proof proof = proof_find(&set, &(struct effort){ .steps_left = NEVER });
	struct sched *sched = sched_create(&(struct sched_setup){ .set = &set,
								  .guarantee = proof.guarantee,
								  .horizon_ns = NEVER,
								  .sink = { ignore, NULL } });

	for (int round = 0; round < ROUNDS && proof.verdict == VERDICT_SCHEDULABLE; round++)
		sample((together ? time_full_decisions : time_jobs)(sched, &now_ns) / CALLS);
	sched_destroy(sched);
	proof_free(&proof);
	free(set.tasks);
}

/* A load of 0.8 over all levels, with periods so unrelated that only the demand test proves it. */
static struct taskset unrelated_tasks(uint32_t count)
{
	struct taskset set = { .tasks = must_calloc(count, sizeof(struct task)),
			       .task_count = count };

	for (uint32_t i = 0; i < count; i++) {
		int64_t period_ns = (count + 9 * (int64_t)i) * 250 * NS_PER_US + i;

		set.tasks[i] = (struct task){ .name = "t",
					      .period_ns = period_ns,
					      .deadline_ns = period_ns,
					      .budget_ns = period_ns * 8 / 10 / count,
					      .level = i % LEVELS,
					      .activations = 1 };
	}
	return set;
}

/*
 * The demand guard at its slowest, with every task ready: the slack for a job that is to be
 * stopped, or the decision after a stall has put the levels in doubt.
 */
static void time_demand_guard(uint32_t count, bool after_stall)
{
	struct taskset set = unrelated_tasks(count);
	struct proof proof = proof_find(&set, &(struct effort){ .steps_left = NEVER });
	struct sched_setup setup = { .set = &set,
				     .guarantee = proof.guarantee,
				     .horizon_ns = NEVER,
				     .sink = { ignore, NULL } };

	for (int round = 0; round < ROUNDS && proof.verdict == VERDICT_SCHEDULABLE; round++) {
		struct sched *sched = must_have(sched_create(&setup));
		int64_t now_ns = set.tasks[0].period_ns - 1;

		sched_decide(sched, 0);
		if (after_stall)
			finish(sched, &now_ns);

		int64_t before_ns = monotonic_ns();

		if (after_stall)
			sched_decide(sched, now_ns);
		else
			sched_spare_ns(sched, 0);
		sample(monotonic_ns() - before_ns);
		sched_destroy(sched);
	}
	proof_free(&proof);
	free(set.tasks);
}

static void time_system_call(void)
{
	for (int round = 0; round < ROUNDS; round++) {
		int64_t before_ns = monotonic_ns();

		for (int i = 0; i < CALLS; i++)
			syscall(SYS_getppid);
		sample((monotonic_ns() - before_ns) / CALLS);
	}
}

int main(int argc, char **argv)
{
	if (argc < 2)
		return STATUS_BAD_INPUT;

	uint32_t count = (uint32_t)max64(strtol(argv[argc - 1], NULL, 10), 1);

	if (argc == 3)
		time_demand_guard(count, !strcmp(argv[1], "recovery"));
	else if (!strcmp(argv[1], "syscall"))
		time_system_call();
	else if (!strcmp(argv[1], "ready"))
		time_core(BATCH + 1, true);
	else
		time_core(count, false);
	print_samples();
	return STATUS_GOOD;
}
