/* Compares verdicts with the demand test for sets with preemptible tasks, tried at every instant.
 */
#include <inttypes.h>
#include <stdio.h>

#include "config/base/random.h"
#include "tests/support/trial.h"

#define MOST_TASKS 8
#define TICK 10
#define HYPERPERIOD (INT64_C(120) * TICK)

static struct task tasks[MOST_TASKS];
static struct taskset set = { .tasks = tasks };

static void generate(uint64_t dice)
{
	static const int64_t periods[] = { 4, 5, 6, 10, 12, 20, 30, 40, 60, 120 };

	set.task_count = random_between(&dice, 2, MOST_TASKS);
	set.platform.latency_ns = random_next(&dice) % 2 ? random_between(&dice, 0, 5) : 0;
	set.platform.overhead_ns = random_next(&dice) % 4 ? 0 : 1;
	for_each_task(task, &set) {
		int64_t period = periods[random_next(&dice) % ARRAY_SIZE(periods)] * TICK;
		int64_t longest = period * 3 / 2 / set.task_count;
		bool sporadic = random_next(&dice) % 4 == 0;

		*task = (struct task){ .name = "t",
				       .period_ns = sporadic ? 0 : period,
				       .time_frame_ns = sporadic ? period : 0,
				       .deadline_ns = period,
				       .activations = 1,
				       .on_arrival = ACTION_DROP };
		task->preemptible = task == tasks || random_next(&dice) % 3 == 0;
		task->budget_ns = random_between(
			&dice, 1, task->preemptible ? longest : min64(longest, INT64_C(4) * TICK));
		if (random_next(&dice) % 3 == 0)
			task->deadline_ns = random_between(&dice, task->budget_ns, period);
		task->offset_ns = sporadic ? 0 : random_between(&dice, 0, 2) * TICK;
	}
}

/* At worst, each job pays for one preemption, and a preemptible one blocks for one overhead. */
static bool passes_at(int64_t t_ns)
{
	int64_t overhead_ns = set.platform.overhead_ns, blocking_ns = 0, work_ns = 0;

	for_each_task(task, &set) {
		if (task->deadline_ns > t_ns)
			blocking_ns = max64(blocking_ns,
					    task->preemptible ? overhead_ns
							      : task->budget_ns + 2 * overhead_ns);
		else
			work_ns += ((t_ns - task->deadline_ns) / task_interval_ns(task) + 1) *
				   (task->budget_ns + 2 * overhead_ns);
	}
	return !work_ns || set.platform.latency_ns + blocking_ns + work_ns <= t_ns;
}

START_TEST(every_set_that_passes_is_proven)
{
	int64_t sets = test_setting("TACTUS_SETS", 20000), passed = 0;

	for (int64_t seed = 0; seed < sets; seed++) {
		bool passes = true;

		generate(seed);
		for (int64_t t_ns = 1; passes && t_ns <= 2 * HYPERPERIOD; t_ns++)
			passes = passes_at(t_ns);
		if (!passes)
			continue;

		struct proof proof = proof_find(&set, &(struct effort){ .steps_left = 1000000 });

		REQUIRE(proof.verdict == VERDICT_SCHEDULABLE, "seed %" PRId64 " is %s", seed,
			verdict_names[proof.verdict]);
		proof_free(&proof);
		passed++;
	}
	printf("%" PRId64 " of %" PRId64 " sets pass the test, and are proven\n", passed, sets);
	ck_assert(passed > sets / 5 && passed < sets * 9 / 10);
}
END_TEST

TESTS(every_set_that_passes_is_proven)
