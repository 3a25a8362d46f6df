/* `after`, where the order competes with something else. promises_test.c has the random cases. */
#include "tests/support/trial.h"

static struct taskset *pipeline(void)
{
	return given("{'tasks': ["
		     "{'name': 'write', 'period': '1ms', 'budget': '20us', 'after': ['control'], "
		     "'criticality': 'D'},"
		     "{'name': 'control', 'period': '1ms', 'budget': '300us', 'after': ['read'], "
		     "'criticality': 'D'},"
		     "{'name': 'read', 'period': '1ms', 'budget': '50us'}]}");
}

static void assert_order_of_the_data(int64_t job)
{
	assert_job("read", job, job * MS, job * MS + 50 * US, OUTCOME_DONE);
	assert_job("control", job, job * MS + 50 * US, job * MS + 350 * US, OUTCOME_DONE);
	assert_job("write", job, job * MS + 350 * US, job * MS + 370 * US, OUTCOME_DONE);
}

START_TEST(every_policy_keeps_the_order)
{
	for (enum policy policy = 0; policy < POLICIES; policy++) {
		pipeline()->policy = policy;
		simulate(3 * MS, "");
		assert_order_of_the_data(2);
	}
}
END_TEST

START_TEST(a_lesser_runaway_in_front_is_stopped_in_time)
{
	pipeline();
	simulate(3 * MS, "inject read@1=forever");
	assert_job("read", 1, MS, 1680 * US, OUTCOME_KILLED);
	assert_job("write", 1, 1980 * US, 2 * MS, OUTCOME_DONE);
	assert_order_of_the_data(2);
}
END_TEST

START_TEST(a_lesser_job_in_front_is_dropped_where_it_no_longer_fits)
{
	pipeline();
	simulate(3 * MS, "stall 990us+650us");
	assert_dropped("read", 1);
	ck_assert_str_eq(cause_of("read", 1), "host");
	assert_job("write", 1, 1940 * US, 1960 * US, OUTCOME_DONE);
}
END_TEST

START_TEST(only_jobs_of_one_release_wait)
{
	given("{'tasks': [{'name': 'fast', 'period': '1ms', 'budget': '100us', 'after': ['slow']},"
	      "{'name': 'slow', 'period': '2ms', 'offset': '1ms', 'budget': '300us'}]}");
	simulate(3 * MS, "");
	assert_job("fast", 1, 1300 * US, 1400 * US, OUTCOME_DONE);
	assert_job("fast", 2, 2000 * US, 2100 * US, OUTCOME_DONE);
}
END_TEST

START_TEST(under_the_demand_test_a_job_inherits_the_deadline_behind_it)
{
	struct taskset *set = given(
		"{'tasks': [{'name': 'urgent', 'period': '10ms', 'deadline': '2ms', 'budget': "
		"'500us', "
		"'after': ['source']}, {'name': 'source', 'period': '10ms', 'budget': '500us'}, "
		"{'name': 'irq', 'time_frame': '10ms', 'deadline': '5ms', 'budget': '1ms'}]}");

	ck_assert(proven()->verdict == VERDICT_SCHEDULABLE && !proven()->guarantee.plan);
	simulate(10 * MS, "");
	assert_job("source", 0, 0, 500 * US, OUTCOME_DONE);
	assert_job("urgent", 0, 500 * US, MS, OUTCOME_DONE);
	set->tasks[1].budget_ns = 1501 * US;
	ck_assert_int_eq(proven()->verdict, VERDICT_UNSCHEDULABLE);
}
END_TEST

START_TEST(a_pipeline_of_an_odd_rate_gets_slots)
{
	given("{'tasks': [{'name': 'gyro', 'period': '2500us', 'budget': '400us'}, {'name': "
	      "'track', "
	      "'period': '33333333ns', 'budget': '3ms', 'after': ['grab']}, {'name': 'grab', "
	      "'period': "
	      "'33333333ns', 'budget': '2500us'}]}");
	ck_assert(proven()->verdict == VERDICT_SCHEDULABLE && proven()->guarantee.plan);
	simulate(5000 * MS, "");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
	for (int job = 0; job < 150; job++)
		ck_assert_int_le(event_of(EVENT_JOB, "grab", job)->run.end_ns,
				 event_of(EVENT_JOB, "track", job)->run.start_ns);
}
END_TEST

TESTS(every_policy_keeps_the_order, a_lesser_runaway_in_front_is_stopped_in_time,
      a_lesser_job_in_front_is_dropped_where_it_no_longer_fits, only_jobs_of_one_release_wait,
      under_the_demand_test_a_job_inherits_the_deadline_behind_it,
      a_pipeline_of_an_odd_rate_gets_slots)
