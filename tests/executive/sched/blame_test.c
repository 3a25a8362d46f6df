/* The cause of a miss, where more than one could be named. */
#include <stdio.h>

#include "executive/sched/completion.h"
#include "executive/sched/protect.h"
#include "tests/support/trial.h"

static struct taskset *chain(void)
{
	return given("{'policy': 'fp', 'tasks': [{'name': 'first', 'period': '10ms', 'budget': "
		     "'1ms'}, {'name': 'second', 'period': '10ms', 'budget': '3ms'},"
		     "{'name': 'third', 'period': '10ms', 'budget': '3ms'}, {'name': 'last', "
		     "'period': '10ms', 'budget': '2ms'}]}");
}

START_TEST(the_culprit_is_named_across_other_jobs)
{
	chain();
	simulate(30 * MS, "inject first@1=3ms");
	ck_assert_str_eq(cause_of("last", 1), "overrun first#1");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1);
}
END_TEST

START_TEST(the_largest_delay_is_named)
{
	chain();
	simulate(10 * MS, "inject first=3ms inject third=3001us stall 4ms+10us");
	ck_assert_str_eq(cause_of("last", 0), "overrun first#0");
	simulate(10 * MS, "inject first=1001us stall 4ms+2ms");
	ck_assert_str_eq(cause_of("last", 0), "host");
}
END_TEST

START_TEST(a_delay_that_was_absorbed_is_forgotten)
{
	chain();
	simulate(30 * MS, "inject first@0=1900us inject second@1=3600us inject third@1=3500us");
	ck_assert_str_eq(cause_of("last", 1), "overrun second#1");
}
END_TEST

START_TEST(overload_is_not_put_down_to_a_small_delay)
{
	chain()->tasks[3].budget_ns = 5 * MS;
	simulate(100 * MS, "inject first@3=1001us stall 51ms+10us");
	for (int job = 0; job < 10; job++)
		ck_assert_str_eq(cause_of("last", job), "overload");
}
END_TEST

START_TEST(a_job_that_kept_to_the_guards_limit_is_not_blamed_for_the_host)
{
	chain()->policy = POLICY_GUARDED;
	simulate(10 * MS, "inject second=forever stall 3900us+200us stall 4500us+1us");
	ck_assert_int_gt(count_of(EVENT_DEADLINE_MISS, NULL), 0);
	ck_assert_str_eq(cause_of(NULL, NO_JOB), "host");
}
END_TEST

START_TEST(a_late_wake_up_is_the_hosts)
{
	chain()->policy = POLICY_GUARDED;
	simulate(100 * MS, "stall 9500us+50ms");
	ck_assert_int_eq(count_of(EVENT_JOB, NULL), 40);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 20);
	ck_assert_str_eq(cause_of("last", 5), "host");
}
END_TEST

static void given_hog_and_victim(void)
{
	given("{'tasks': [{'name': 'hog', 'budget': '500us', 'period': '50ms', 'criticality': "
	      "'D'}, "
	      "{'name': 'v', 'budget': '100us', 'period': '2ms'}]}");
}

START_TEST(a_stall_is_not_blamed_for_earlier_deadlines)
{
	given_hog_and_victim();
	simulate(50 * MS, "inject hog@0=7ms stall 6500us+10ms");
	ck_assert_str_eq(cause_of("v", 1), "overrun hog#0");
	ck_assert_str_eq(cause_of("v", 2), "overrun hog#0");
	ck_assert_str_eq(cause_of("v", 3), "host");
}
END_TEST

START_TEST(an_overrun_is_not_blamed_for_earlier_deadlines)
{
	given_hog_and_victim();
	simulate(50 * MS, "inject hog@0=20ms stall 200us+6ms");
	ck_assert_str_eq(cause_of("v", 1), "host");
	ck_assert_str_eq(cause_of("v", 2), "host");
	ck_assert_str_eq(cause_of("v", 5), "overrun hog#0");
}
END_TEST

struct hook_trial {
	struct cause cause;
	int64_t stalled_ns, own_ns;
};

static void keep_cause(void *trial, const struct event *event)
{
	if (event->kind == EVENT_DEADLINE_MISS)
		((struct hook_trial *)trial)->cause = event->cause;
}

static void add_stall(void *context, enum cause_kind kind, int64_t length_ns)
{
	struct hook_trial *trial = context;

	*(kind == CAUSE_HOST ? &trial->stalled_ns : &trial->own_ns) += length_ns;
}

static struct hook_answer slow_hook(void *context, const struct event *fault)
{
	(void)context;
	return (struct hook_answer){ fault->action, 100 * US, 4100 * US };
}

/* A job crashes after 100 us, and the next decision comes after the hook and then the host. */
static struct hook_trial crash_with_slow_hook(int64_t host_ns)
{
	struct hook_trial trial = { 0 };
	struct sched_setup setup = {
		.set = given(
			"{'tasks': [{'name': 'a', 'budget': '100us', 'period': '9ms'}, {'name': "
			"'b', 'budget': '1ms', 'period': '9ms', 'offset': '1ms', 'deadline': "
			"'2ms'}]}"),
		.horizon_ns = 9 * MS,
		.sink = { keep_cause, &trial },
		.on_stall = add_stall,
		.hook = slow_hook,
	};

	setup.guarantee = proven()->guarantee;

	struct sched *sched = sched_create(&setup);

	sched_decide(sched, 0);
	sched_start(sched, 0);
	sched_complete(sched, (struct progress){ .now_ns = 100 * US, .cpu_ns = 100 * US },
		       (struct ending){ .outcome = OUTCOME_CRASHED });
	sched_decide(sched, 4100 * US + host_ns);
	sched_destroy(sched);
	return trial;
}

START_TEST(the_hooks_time_is_never_the_hosts)
{
	struct hook_trial trial = crash_with_slow_hook(0);

	ck_assert_int_eq(trial.cause.kind, CAUSE_HOOK);
	ck_assert_int_eq(trial.cause.delay_ns, 4 * MS);
	ck_assert_int_eq(trial.stalled_ns, 0);
	trial = crash_with_slow_hook(5 * MS);
	ck_assert_int_eq(trial.cause.kind, CAUSE_HOOK);
	ck_assert_int_eq(trial.stalled_ns, 5 * MS);
}
END_TEST

/*
 * Twenty jobs of 40 us fill their frame but for 100 us, with 5 us of overhead allowed for each.
 * After each job, the executive and then the host take so long.
 */
static struct hook_trial run_tight_row(int64_t own_ns, int64_t host_ns)
{
	char json[2048] = "{'platform': {'overhead': '5us', 'latency': '0us'}, 'tasks': [";
	struct hook_trial trial = { 0 };
	int64_t now_ns = 0;

	for (int i = 0; i < 20; i++)
		sprintf(json + strlen(json), "{'name': 't%d', 'budget': '40us', 'period': '1ms'}%s",
			i, i < 19 ? "," : "]}");

	struct sched_setup setup = { .set = given(json),
				     .horizon_ns = 1 * MS,
				     .sink = { keep_cause, &trial },
				     .on_stall = add_stall };

	setup.guarantee = proven()->guarantee;

	struct sched *sched = sched_create(&setup);

	while (sched_decide(sched, now_ns).run) {
		sched_start(sched, now_ns);
		now_ns += 40 * US;
		sched_complete(sched, (struct progress){ .now_ns = now_ns, .cpu_ns = 40 * US },
			       (struct ending){ .outcome = OUTCOME_DONE });
		sched_note_own_time(sched, own_ns);
		now_ns += own_ns + host_ns;
	}
	sched_destroy(sched);
	return trial;
}

START_TEST(a_stall_within_a_job_counts_once)
{
	struct hook_trial trial = { 0 };
	struct sched *sched = sched_create(&(struct sched_setup){
		.set = given("{'policy': 'edf', 'platform': {'overhead': '9us'}, 'tasks': "
			     "[{'name': 'a', 'budget': '1ms', 'period': '9ms'}]}"),
		.guarantee = NO_GUARANTEE,
		.horizon_ns = 9 * MS,
		.sink = { keep_cause, &trial },
		.on_stall = add_stall });

	sched_decide(sched, 0);
	sched_start(sched, 0);
	sched_complete(sched, (struct progress){ .now_ns = 3009 * US, .cpu_ns = 1 * MS },
		       (struct ending){ .outcome = OUTCOME_DONE });
	sched_decide(sched, 3011 * US);
	sched_destroy(sched);
	ck_assert_int_eq(trial.stalled_ns, 2 * MS);
}
END_TEST

/* While a thread can run, a look from outside does not see how long it has waited before. */
START_TEST(a_wait_that_shows_only_later_is_blamed_from_its_true_start)
{
	for (int64_t look_ns = 6 * MS; look_ns <= 20 * MS; look_ns += 1 * MS) {
		struct hook_trial trial = { 0 };
		struct sched_setup setup = {
			.set = given(
				"{'tasks': [{'name': 'waits', 'budget': '5ms', 'period': "
				"'20ms', 'criticality': 'D'}, {'name': 'victim', 'budget': "
				"'3ms', 'period': '20ms', 'offset': '1ms', 'deadline': '19ms'}]}"),
			.horizon_ns = 20 * MS,
			.sink = { keep_cause, &trial },
		};
		struct progress end = { .now_ns = 20100 * US,
					.cpu_ns = 100 * US,
					.blocked_ns = 20 * MS };

		setup.guarantee = proven()->guarantee;

		struct sched *sched = sched_create(&setup);

		sched_decide(sched, 0);
		sched_start(sched, 0);
		sched_watch(sched, (struct progress){ .now_ns = look_ns, .cpu_ns = end.cpu_ns });
		ck_assert(sched_watch(sched, end).stop);
		sched_complete(
			sched, end,
			(struct ending){ .outcome = OUTCOME_KILLED, .awaited = RESOURCE_NONE });
		sched_decide(sched, end.now_ns);
		sched_destroy(sched);
		ck_assert_int_eq(trial.cause.kind, CAUSE_BLOCKED);
		ck_assert_int_eq(trial.cause.task, 0);
	}
}
END_TEST

START_TEST(the_executives_own_time_is_never_the_hosts)
{
	struct hook_trial trial = run_tight_row(20 * US, 0);

	ck_assert_int_eq(trial.cause.kind, CAUSE_EXECUTIVE);
	ck_assert_int_eq(trial.own_ns, 17 * (15 * US));
	ck_assert_int_eq(trial.stalled_ns, 0);
}
END_TEST

START_TEST(own_time_within_the_overhead_is_no_delay)
{
	struct hook_trial trial = run_tight_row(5 * US, 15 * US);

	ck_assert_int_eq(trial.cause.kind, CAUSE_HOST);
	ck_assert_int_eq(trial.own_ns, 0);
	ck_assert_int_eq(trial.stalled_ns, 17 * (15 * US));
}
END_TEST

START_TEST(of_the_host_and_the_executive_the_slower_is_named)
{
	struct cause own = run_tight_row(15 * US, 5 * US).cause;
	struct cause host = run_tight_row(10 * US, 10 * US).cause;

	ck_assert_int_eq(own.kind, CAUSE_EXECUTIVE);
	ck_assert_int_eq(host.kind, CAUSE_HOST);
	ck_assert_int_ge(host.delay_ns, 100 * US);
	ck_assert_int_ge(own.delay_ns, 100 * US);
}
END_TEST

TESTS(a_stall_within_a_job_counts_once, a_wait_that_shows_only_later_is_blamed_from_its_true_start,
      the_culprit_is_named_across_other_jobs, the_largest_delay_is_named,
      a_delay_that_was_absorbed_is_forgotten, overload_is_not_put_down_to_a_small_delay,
      a_job_that_kept_to_the_guards_limit_is_not_blamed_for_the_host, a_late_wake_up_is_the_hosts,
      a_stall_is_not_blamed_for_earlier_deadlines, an_overrun_is_not_blamed_for_earlier_deadlines,
      the_hooks_time_is_never_the_hosts, the_executives_own_time_is_never_the_hosts,
      own_time_within_the_overhead_is_no_delay, of_the_host_and_the_executive_the_slower_is_named)
