/* What a partition means to the scheduler: a dearer job, and a gap after each fault. */
#include "tests/support/trial.h"

#define TWO_IN_ONE                                                                                 \
	"{'tasks': ["                                                                              \
	"{'name': 'a', 'period': '10ms', 'budget': '1ms', 'on_overrun': 'kill', 'partition': "     \
	"'p'},"                                                                                    \
	"{'name': 'b', 'period': '10ms', 'budget': '1ms', 'offset': '2ms', 'partition': 'p'},"     \
	"{'name': 'c', 'period': '10ms', 'budget': '1ms', 'offset': '4ms', 'partition': 'q'}]}"

START_TEST(jobs_in_the_gap_are_dropped_with_that_cause)
{
	given(TWO_IN_ONE);
	simulate(20 * MS, "inject a@0=forever restart 5ms");
	assert_job("a", 0, 0, 1 * MS, OUTCOME_KILLED);
	assert_dropped("b", 0);
	ck_assert_str_eq(cause_of("b", 0), "restart");
	assert_job("c", 0, 4 * MS, 5 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1);
}
END_TEST

START_TEST(a_job_at_the_very_end_of_the_gap_runs)
{
	given(TWO_IN_ONE);
	simulate(10 * MS, "crash a=500us restart 1500us");
	assert_job("b", 0, 2 * MS, 3 * MS, OUTCOME_DONE);
	simulate(10 * MS, "crash a=500us restart 1500001ns");
	assert_dropped("b", 0);
}
END_TEST

START_TEST(the_handover_is_in_the_proof_of_partitioned_jobs_only)
{
	struct taskset *set =
		given("{'platform': {'handover': '2ms'}, 'tasks': ["
		      "{'name': 'a', 'period': '10ms', 'budget': '4ms', 'partition': 'p'},"
		      "{'name': 'b', 'period': '10ms', 'budget': '4ms'}]}");

	ck_assert_int_eq(proven()->verdict, VERDICT_SCHEDULABLE);
	simulate(10 * MS, "");
	assert_job("b", 0, 6 * MS, 10 * MS, OUTCOME_DONE);
	set->platform.handover_ns++;
	ck_assert_int_eq(proven()->verdict, VERDICT_UNSCHEDULABLE);
}
END_TEST

TESTS(jobs_in_the_gap_are_dropped_with_that_cause, a_job_at_the_very_end_of_the_gap_runs,
      the_handover_is_in_the_proof_of_partitioned_jobs_only)
