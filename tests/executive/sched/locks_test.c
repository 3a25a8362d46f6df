/* Lock budgets, at their boundaries. */
#include "tests/support/trial.h"

static void locker(enum action on_overrun)
{
	given("{'tasks': [{'name': 'a', 'period': '10ms', 'budget': '5ms', 'locks': {'outer': "
	      "'3ms', 'inner': '1ms'}, 'interrupt_lock': '500us'}]}")
		->tasks->on_overrun = on_overrun;
}

START_TEST(a_lock_may_be_held_for_all_of_its_budget_and_no_more)
{
	locker(ACTION_KILL);
	simulate(10 * MS,
		 "hold a=inner:1ms+1ms hold a=inner:2ms+1ms hold a=interrupt_lock:0ms+500us");
	ck_assert_int_eq(count_of(EVENT_LOCK_OVERRUN, NULL), 0);
	simulate(10 * MS, "hold a=inner:1ms+1000001ns");
	ck_assert_int_eq(event_of(EVENT_LOCK_OVERRUN, "a", 0)->overrun.budget_ns, 1 * MS);
	assert_job("a", 0, 0, 2 * MS, OUTCOME_KILLED);
	simulate(10 * MS, "hold a=interrupt_lock:1ms+500001ns");
	ck_assert_int_eq(event_of(EVENT_LOCK_OVERRUN, "a", 0)->resource, RESOURCE_INTERRUPTS);
	assert_job("a", 0, 0, 1500 * US, OUTCOME_KILLED);
}
END_TEST

START_TEST(each_nested_lock_keeps_its_own_budget)
{
	locker(ACTION_KILL);
	simulate(10 * MS, "hold a=outer:0ms+4ms hold a=inner:2500us+1ms");
	ck_assert_int_eq(event_of(EVENT_LOCK_OVERRUN, "a", 0)->resource, 0);
	assert_job("a", 0, 0, 3 * MS, OUTCOME_KILLED);
	simulate(10 * MS, "hold a=outer:0ms+4ms hold a=inner:1ms+2ms");
	ck_assert_int_eq(event_of(EVENT_LOCK_OVERRUN, "a", 0)->resource, 1);
	ck_assert_int_eq(count_of(EVENT_LOCK_OVERRUN, NULL), 1);
}
END_TEST

START_TEST(continue_reports_once_and_the_interrupt_lock_leaves_protection_on)
{
	locker(ACTION_CONTINUE);
	simulate(10 * MS, "hold a=interrupt_lock:0ms+forever inject a=forever");
	ck_assert_int_eq(count_of(EVENT_LOCK_OVERRUN, NULL), 1);
	ck_assert_int_eq(event_of(EVENT_BUDGET_OVERRUN, "a", 0)->t_ns, 5 * MS);
	assert_job("a", 0, 0, 10 * MS, OUTCOME_KILLED);
}
END_TEST

START_TEST(time_asleep_counts_and_a_host_stall_does_not)
{
	locker(ACTION_KILL);
	simulate(10 * MS, "hold a=inner:0ms+1ms stall 500us+2ms");
	ck_assert_int_eq(count_of(EVENT_LOCK_OVERRUN, NULL), 0);
	simulate(10 * MS, "hold a=inner:0ms+forever block a=forever");
	assert_job("a", 0, 0, 1 * MS, OUTCOME_KILLED);
}
END_TEST

START_TEST(a_lock_left_held_is_reported_and_not_inherited)
{
	locker(ACTION_KILL);
	simulate(20 * MS, "hold a@0=inner:4500us+forever");
	ck_assert(event_of(EVENT_LOCK_OVERRUN, "a", 0)->overrun.left_held);
	ck_assert_int_eq(count_of(EVENT_LOCK_OVERRUN, NULL), 1);
	assert_job("a", 0, 0, 5 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(disable_and_shutdown_follow_a_lock_overrun)
{
	for (enum action action = ACTION_DISABLE; action <= ACTION_SHUTDOWN; action++) {
		locker(action);
		simulate(30 * MS, "hold a=inner:0ms+2ms");
		ck_assert_int_eq(count_of(EVENT_JOB, NULL), 1);
		ck_assert_int_eq(
			count_of(action == ACTION_DISABLE ? EVENT_DISABLED : EVENT_SHUTDOWN, "a"),
			1);
	}
}
END_TEST

TESTS(a_lock_may_be_held_for_all_of_its_budget_and_no_more, each_nested_lock_keeps_its_own_budget,
      continue_reports_once_and_the_interrupt_lock_leaves_protection_on,
      time_asleep_counts_and_a_host_stall_does_not, a_lock_left_held_is_reported_and_not_inherited,
      disable_and_shutdown_follow_a_lock_overrun)
