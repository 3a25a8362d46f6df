/* Preemptible tasks, to the nanosecond. promises_test.c has the random cases. */
#include "tests/support/trial.h"

#define LOOP "{'name': 'loop', 'period': '1ms', 'budget': '400us', 'criticality': 'D'}"
#define PLANNER "{'name': 'planner', 'period': '10ms', 'budget': '3ms', 'preemptible': true"

START_TEST(a_long_job_fills_the_gaps)
{
	given("{'tasks': [" LOOP "," PLANNER "}]}");
	simulate(10 * MS, "");
	ck_assert_int_eq(proven()->verdict, VERDICT_SCHEDULABLE);
	assert_job("planner", 0, 400 * US, 5 * MS, OUTCOME_DONE);
	assert_job("loop", 3, 3 * MS, 3400 * US, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_SLICE, "planner"), 5);
	ck_assert_int_eq(count_of(EVENT_SLICE, "loop"), 0);
}
END_TEST

START_TEST(each_preemption_costs_one_overhead)
{
	given("{'platform': {'overhead': '50us'}, 'tasks': [" LOOP "," PLANNER "}]}");
	simulate(10 * MS, "");
	assert_job("loop", 1, 1050 * US, 1450 * US, OUTCOME_DONE);
	assert_job("planner", 0, 450 * US, 5950 * US, OUTCOME_DONE);
}
END_TEST

/* With a preemption each, the load would be 1.05. */
START_TEST(releases_at_one_instant_share_a_preemption)
{
	given("{'platform': {'overhead': '100us'}, 'tasks': ["
	      "{'name': 'a', 'period': '1ms', 'budget': '50us'},"
	      "{'name': 'b', 'period': '1ms', 'budget': '50us'},"
	      "{'name': 'c', 'period': '1ms', 'budget': '50us'}," PLANNER "}]}");
	ck_assert_int_eq(proven()->verdict, VERDICT_SCHEDULABLE);
}
END_TEST

START_TEST(a_runaway_uses_only_spare_time)
{
	given("{'tasks': [" LOOP "," PLANNER "}]}");
	simulate(20 * MS, "inject planner@0=forever");
	ck_assert_int_eq(event_of(EVENT_BUDGET_OVERRUN, "planner", 0)->t_ns, 5 * MS);
	assert_job("planner", 0, 400 * US, 10 * MS, OUTCOME_KILLED);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, "loop"), 0);
	assert_job("planner", 1, 10400 * US, 15 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(its_waits_count_against_its_budget)
{
	given("{'tasks': [" LOOP "," PLANNER ", 'on_overrun': 'kill'}]}");
	simulate(10 * MS, "block planner@0=forever");
	ck_assert(event_of(EVENT_BUDGET_OVERRUN, "planner", 0)->overrun.blocked);
	assert_job("planner", 0, 400 * US, 5 * MS, OUTCOME_KILLED);
}
END_TEST

START_TEST(a_lock_puts_the_preemption_off)
{
	given("{'tasks': [" LOOP "," PLANNER ", 'locks': {'r': '300us'}}]}");
	simulate(10 * MS, "hold planner@0=r:500us+300us");
	assert_job("loop", 1, 1200 * US, 1600 * US, OUTCOME_DONE);
}
END_TEST

START_TEST(a_lock_that_is_never_given_back_harms_nobody)
{
	given("{'tasks': [" LOOP "," PLANNER ", 'locks': {'r': '300us'}}]}");
	simulate(10 * MS, "hold planner@0=r:500us+forever");
	assert_job("planner", 0, 400 * US, 1600 * US, OUTCOME_KILLED);
	assert_job("loop", 1, 1600 * US, 2 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(a_lock_budget_is_part_of_the_proof)
{
	given("{'tasks': [" LOOP "," PLANNER ", 'locks': {'r': '601us'}}]}");
	ck_assert_int_ne(proven()->verdict, VERDICT_SCHEDULABLE);
}
END_TEST

/* The lesser job between the two must not lend its turn to the long one. */
START_TEST(order_does_not_let_a_long_job_go_first)
{
	given("{'tasks': ["
	      "{'name': 'loop', 'period': '1ms', 'budget': '400us', 'criticality': 'D', 'after': "
	      "['lesser']},"
	      "{'name': 'lesser', 'period': '1ms', 'budget': '500us', 'after': "
	      "['planner']}," PLANNER ", 'criticality': 'D'}]}");
	simulate(20 * MS, "");
	ck_assert_int_eq(proven()->guarantee.floor, LEVEL_D);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, "loop"), 0);
}
END_TEST

TESTS(a_long_job_fills_the_gaps, each_preemption_costs_one_overhead,
      releases_at_one_instant_share_a_preemption, a_runaway_uses_only_spare_time,
      its_waits_count_against_its_budget, a_lock_puts_the_preemption_off,
      a_lock_that_is_never_given_back_harms_nobody, a_lock_budget_is_part_of_the_proof,
      order_does_not_let_a_long_job_go_first)
