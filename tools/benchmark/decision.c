/*
 * Times the scheduling core alone, and a system call beside it.
 * Usage: benchmark-decision syscall | ready | TASKS. Each sample is the mean of many calls.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/program.h"
#include "executive/proof/proof.h"
#include "executive/sched/completion.h"
#include "executive/sched/sched.h"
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
	if (argc != 2)
		return STATUS_BAD_INPUT;
	if (!strcmp(argv[1], "syscall"))
		time_system_call();
	else if (!strcmp(argv[1], "ready"))
		time_core(BATCH + 1, true);
	else
		time_core((uint32_t)max64(strtol(argv[1], NULL, 10), 1), false);
	print_samples();
	return STATUS_GOOD;
}
