/*
 * Compares verdicts on tiny sets with the solution of a game: each nanosecond, the world may
 * activate sporadic tasks, and then the scheduler may start a job, or give that nanosecond
 * to a preemptible one. It wins by never missing.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/random.h"
#include "config/precedence.h"
#include "tests/support/trial.h"

#define MOST_TASKS 4

struct position {
	int age[MOST_TASKS]; /* since the last release; a sporadic task's stops at its time frame */
	int waiting[MOST_TASKS]; /* the turns that its job still needs */
	int busy;
};

static struct task tasks[MOST_TASKS];
static struct taskset set = { .tasks = tasks };
static uint8_t *marks;
static bool learnt;

enum {
	UNSEEN,
	SEEN,
	LOST
};

static int turns_of(uint32_t task)
{
	return tasks[task].preemptible ? (int)tasks[task].budget_ns : 1;
}

static int turn_length(uint32_t task)
{
	return (int)tasks[task].budget_ns / turns_of(task);
}

static size_t index_of(const struct position *at)
{
	size_t index = at->busy;

	for (uint32_t i = 0; i < set.task_count; i++)
		index = (index * (task_interval_ns(&tasks[i]) + 1) + at->age[i]) *
				(turns_of(i) + 1) +
			at->waiting[i];
	return index;
}

static bool survives(struct position at);

static bool survives_a_tick(struct position at)
{
	at.busy -= at.busy > 0;
	for (uint32_t i = 0; i < set.task_count; i++) {
		if (at.waiting[i] &&
		    at.age[i] + 1 + at.waiting[i] * turn_length(i) > tasks[i].deadline_ns)
			return false;
		at.age[i] += at.age[i] < task_interval_ns(&tasks[i]);
	}
	return survives(at);
}

static bool must_wait(const struct position *at, uint32_t task)
{
	for_each_before(first, &tasks[task])
		if (at->waiting[*first] && at->age[*first] == at->age[task])
			return true;
	return false;
}

static bool scheduler_has_a_move(struct position at)
{
	for (uint32_t i = 0; !at.busy && i < set.task_count; i++) {
		struct position next = at;

		next.waiting[i]--;
		next.busy = turn_length(i);
		if (at.waiting[i] && !must_wait(&at, i) && at.age[i] >= set.platform.latency_ns &&
		    at.age[i] + at.waiting[i] * next.busy <= tasks[i].deadline_ns &&
		    survives_a_tick(next))
			return true;
	}
	return survives_a_tick(at);
}

static bool survives_releases_from(struct position at, uint32_t task)
{
	if (task == set.task_count)
		return scheduler_has_a_move(at);

	bool due = at.age[task] == task_interval_ns(&tasks[task]);

	if ((!due || !tasks[task].period_ns) && !survives_releases_from(at, task + 1))
		return false;
	at.age[task] = 0;
	at.waiting[task] = turns_of(task);
	return !due || survives_releases_from(at, task + 1);
}

/* A position that is met again counts as won, until a later round shows otherwise. */
static bool survives(struct position at)
{
	uint8_t *mark = &marks[index_of(&at)];

	if (*mark == UNSEEN) {
		*mark = SEEN;
		if (!survives_releases_from(at, 0)) {
			*mark = LOST;
			learnt = true;
		}
	}
	return *mark != LOST;
}

static bool is_feasible(void)
{
	struct position start = { 0 }, beyond = { 0 };
	bool won;

	for (uint32_t i = 0; i < set.task_count; i++) {
		start.age[i] = (int)(task_interval_ns(&tasks[i]) - tasks[i].offset_ns);
		beyond.busy = (int)max64(beyond.busy, turn_length(i) + 1);
	}
	marks = must_calloc(index_of(&beyond), 1);
	do {
		learnt = false;
		won = survives(start);
		for (size_t i = 0, count = won && learnt ? index_of(&beyond) : 0; i < count; i++)
			marks[i] = marks[i] == LOST ? LOST : UNSEEN;
	} while (won && learnt);
	free(marks);
	return won;
}

static void add_order(uint64_t *dice)
{
	static uint32_t edges[MOST_TASKS][MOST_TASKS];

	for (uint32_t i = 0; i < set.task_count; i++) {
		tasks[i].after = edges[i];
		for (uint32_t first = 0; first < i; first++)
			if (precedence_can_meet(&tasks[first], &tasks[i]) && random_next(dice) % 2)
				edges[i][tasks[i].after_count++] = first;
	}
	REQUIRE(!precedence_settle(&set, NULL), "a circle");
}

static void generate(uint64_t seed, bool sporadic, bool preemptible)
{
	static const int64_t periods[] = { 3, 4, 5, 6, 8, 10, 12 };

	set.task_count = random_between(&seed, 2, sporadic || preemptible ? 3 : MOST_TASKS);
	set.platform = (struct platform){ .latency_ns = random_next(&seed) % 8 == 0 };
	for (uint32_t i = 0; i < set.task_count; i++) {
		int64_t period = periods[random_next(&seed) % ARRAY_SIZE(periods)];
		int64_t budget =
			random_between(&seed, 1, max64(period * 3 / 2 / set.task_count, 1));

		tasks[i] = (struct task){ .name = "t",
					  .budget_ns = budget,
					  .deadline_ns = period,
					  .activations = 1,
					  .on_arrival = ACTION_DROP };
		if (random_next(&seed) % 2)
			tasks[i].deadline_ns = random_between(&seed, budget, period);
		tasks[i].preemptible = preemptible && (i == 1 || random_next(&seed) % 3 == 0);
		if (sporadic && (!i || random_next(&seed) % 2)) {
			tasks[i].time_frame_ns = period;
		} else {
			tasks[i].period_ns = period;
			tasks[i].offset_ns =
				random_next(&seed) % 3 ? random_between(&seed, 0, period - 1) : 0;
		}
	}
	if (random_next(&seed) % 2)
		add_order(&seed);
}

static void compare(bool sporadic, bool preemptible)
{
	int64_t sets = test_setting("TACTUS_SETS", 20000) / (preemptible ? 8 : 4);
	int64_t verdicts[3] = { 0 };

	for (int64_t seed = 0; seed < sets; seed++) {
		generate(seed, sporadic, preemptible);

		struct proof proof = proof_find(&set, &(struct effort){ .steps_left = 100000000 });

		verdicts[proof.verdict]++;
		REQUIRE(proof.verdict == VERDICT_UNKNOWN
				? sporadic || preemptible
				: (proof.verdict == VERDICT_SCHEDULABLE) == is_feasible(),
			"seed %" PRId64 " is not %s", seed, verdict_names[proof.verdict]);
		proof_free(&proof);
	}
	printf("%s%s: %" PRId64 " schedulable, %" PRId64 " unschedulable, %" PRId64 " unknown\n",
	       sporadic ? "with sporadic tasks" : "periodic", preemptible ? ", preemptible" : "",
	       verdicts[0], verdicts[1], verdicts[2]);
	ck_assert(verdicts[VERDICT_SCHEDULABLE] > sets / 10 &&
		  verdicts[VERDICT_UNSCHEDULABLE] > sets / 10);
}

START_TEST(periodic_verdicts_are_exact)
{
	compare(false, false);
}
END_TEST

START_TEST(sporadic_verdicts_are_never_wrong)
{
	compare(true, false);
}
END_TEST

START_TEST(verdicts_with_preemptible_tasks_are_never_wrong)
{
	compare(false, true);
	compare(true, true);
}
END_TEST

TESTS(periodic_verdicts_are_exact, sporadic_verdicts_are_never_wrong,
      verdicts_with_preemptible_tasks_are_never_wrong)
