/* Random proven sets take over from each other on a virtual clock. Only the events are judged. */
#include <inttypes.h>
#include <stdlib.h>

#include "config/base/program.h"
#include "config/base/random.h"
#include "executive/sched/completion.h"
#include "executive/sched/takeover.h"
#include "tests/support/trial.h"

#define IDS 6
#define TICK 100
#define RELOADS 8

struct era {
	struct task tasks[IDS];
	uint32_t ids[IDS];
	struct taskset set;
	struct proof proof;
	struct sched *sched;
};

static struct era eras[2], *era;
static struct task models[IDS];
static struct {
	int64_t jobs, release_ns;
	bool unbroken; /* it has been there, unchanged, since its last job */
} seen[IDS];
static uint64_t dice;
static int64_t seed, takeovers;

static int64_t roll(int64_t least, int64_t most)
{
	return random_between(&dice, least, most);
}

static void judge_event(void *context, const struct event *event)
{
	uint32_t id = era->ids[event->task];
	const struct task *task = &era->tasks[event->task];

	(void)context;
	REQUIRE(event->kind != EVENT_DEADLINE_MISS, "seed %" PRId64 ": a miss", seed);
	if (event->kind != EVENT_JOB)
		return;
	REQUIRE(event->job == seen[id].jobs++, "seed %" PRId64 ": a job's number", seed);
	REQUIRE(!seen[id].unbroken ||
			(task->period_ns
				 ? event->run.release_ns == seen[id].release_ns + task->period_ns
				 : event->run.release_ns >=
					   seen[id].release_ns + task->time_frame_ns),
		"seed %" PRId64 ": a frame was lost or repeated", seed);
	seen[id].release_ns = event->run.release_ns;
	seen[id].unbroken = true;
}

static struct task roll_task(void)
{
	static const int64_t periods[] = { 5, 6, 8, 10, 12, 15, 20, 30, 60 };
	int64_t period = periods[roll(0, ARRAY_SIZE(periods) - 1)] * TICK;
	bool sporadic = seed % 3 == 0 && !roll(0, 2);

	return (struct task){ .name = "t",
			      .period_ns = sporadic ? 0 : period,
			      .time_frame_ns = sporadic ? period : 0,
			      .deadline_ns = period,
			      .budget_ns = roll(1, min64(period / 4, 6 * (int64_t)TICK)),
			      .offset_ns = roll(0, 1) * roll(0, 20) * TICK,
			      .level = roll(0, LEVELS - 1),
			      .activations = 1 };
}

/* Each task stays, changes or leaves, and the order in the file turns. */
static bool compose(struct era *next, bool changed[IDS])
{
	next->set = (struct taskset){ .tasks = next->tasks };
	for (uint32_t i = 0, first = roll(0, IDS - 1); i < IDS; i++) {
		uint32_t id = (first + i) % IDS;

		if (!models[id].budget_ns || !roll(0, 3)) {
			models[id] = roll(0, 3) ? roll_task() : (struct task){ 0 };
			changed[id] = true;
		}
		next->ids[next->set.task_count] = id;
		next->tasks[next->set.task_count] = models[id];
		next->set.task_count += models[id].budget_ns > 0;
	}
	proof_free(&next->proof);
	next->proof = next->set.task_count
			      ? proof_find(&next->set, &(struct effort){ .steps_left = 1000000 })
			      : (struct proof){ .verdict = VERDICT_UNKNOWN };
	return next->proof.verdict == VERDICT_SCHEDULABLE && taskset_utilization(&next->set) < 0.9;
}

/* Returns the first time, from `until_ns` on, at which no job is open. */
static int64_t run_until_idle(struct inbox *inbox, int64_t now_ns, int64_t until_ns)
{
	for (bool wake;;) {
		inbox_activate(inbox, roll(0, IDS - 1), now_ns, &wake);

		struct decision next = sched_decide(era->sched, now_ns);

		if (next.run) {
			int64_t budget_ns = era->tasks[next.task].budget_ns,
				cpu_ns = roll(0, 2) ? budget_ns : roll(1, budget_ns);

			sched_start(era->sched, now_ns);
			now_ns += cpu_ns;
			sched_complete(era->sched,
				       (struct progress){ .now_ns = now_ns, .cpu_ns = cpu_ns },
				       (struct ending){ 0 });
		} else if (now_ns >= until_ns && sched_idle_until_ns(era->sched) > now_ns) {
			/* One that neither set has seen yet. */
			inbox_activate(inbox, roll(0, IDS - 1), now_ns, &wake);
			return now_ns;
		} else {
			now_ns = min64(next.wake_ns, now_ns + roll(1, 5 * (int64_t)TICK));
		}
	}
}

static void run_one_life(void)
{
	struct inbox *inbox = inbox_create(IDS);
	int64_t now_ns = 0;

	era = NULL;
	for (uint32_t id = 0; id < IDS; id++) {
		models[id].budget_ns = seen[id].jobs = 0;
		seen[id].unbroken = false;
	}
	for (int i = 0; i <= RELOADS; i++) {
		struct era *next = &eras[i % 2];
		bool changed[IDS] = { false };

		while (!compose(next, changed))
			;
		next->sched =
			sched_create(&(struct sched_setup){ .set = &next->set,
							    .guarantee = next->proof.guarantee,
							    .horizon_ns = NEVER,
							    .sink = { judge_event, NULL },
							    .ids = next->ids,
							    .inbox = inbox,
							    .start_ns = era ? now_ns + 1 : 0 });
		if (era) {
			now_ns = run_until_idle(inbox, now_ns,
						now_ns + roll(1, 200 * (int64_t)TICK));
			REQUIRE(sched_take_over(next->sched, era->sched,
						min64(now_ns + roll(1, TICK),
						      sched_idle_until_ns(era->sched))),
				"refused");
			sched_destroy(era->sched);
			takeovers++;
		}
		for (uint32_t id = 0; id < IDS; id++)
			seen[id].unbroken &= !changed[id];
		era = next;
	}
	sched_destroy(era->sched);
	inbox_destroy(inbox);
}

START_TEST(no_job_misses_and_a_task_that_stays_keeps_every_frame)
{
	int64_t lives = test_setting("TACTUS_SETS", 20000) / 10;

	for (seed = 0; seed < lives; seed++) {
		dice = seed;
		run_one_life();
	}
	ck_assert_int_eq(takeovers, lives * RELOADS);
}
END_TEST

/* 2^31 ms are 25 days, where a 32-bit count of milliseconds would wrap. */
START_TEST(times_beyond_32_bits)
{
	const int64_t day_ns = 86400 * NS_PER_S;

	given("{'tasks': [{'name': 'a', 'period': '864000s', 'budget': '5s', 'offset': '864000s', "
	      "'on_overrun': 'kill'},"
	      "{'name': 'b', 'period': '432000s', 'offset': '9s', 'budget': '4294967297ns'}]}");
	ck_assert_int_eq(proven()->verdict, VERDICT_SCHEDULABLE);
	simulate(61 * day_ns, "inject a@4=forever");
	assert_job("a", 4, 50 * day_ns, 50 * day_ns + 5 * NS_PER_S, OUTCOME_KILLED);
	ck_assert_int_eq(event_of(EVENT_JOB, "b", 2)->run.cpu_ns, INT64_C(4294967297));
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
}
END_TEST

TESTS(no_job_misses_and_a_task_that_stays_keeps_every_frame, times_beyond_32_bits)
