/* The cause of a miss, where more than one could be named. */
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

TESTS(the_culprit_is_named_across_other_jobs, the_largest_delay_is_named,
      a_delay_that_was_absorbed_is_forgotten, overload_is_not_put_down_to_a_small_delay,
      a_job_that_kept_to_the_guards_limit_is_not_blamed_for_the_host, a_late_wake_up_is_the_hosts)
