/* The figures of Kim et al., 2019. */
#include "tests/support/trial.h"

START_TEST(figure_1_has_no_miss)
{
	given_file("examples/paper/table1.json");
	simulate(84 * MS, "");
	ck_assert_int_eq(count_of(EVENT_JOB, NULL), 21 + 14 + 12);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
	assert_job("T3", 0, 3 * MS, 6 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(figure_2_blames_t1_for_t3)
{
	given_file("examples/paper/table1.json");
	simulate(84 * MS, "inject T1@0=2ms");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1);
	ck_assert_int_eq(event_of(EVENT_DEADLINE_MISS, "T3", 0)->t_ns, 7 * MS);
	ck_assert_str_eq(cause_of("T3", 0), "overrun T1#0");
}
END_TEST

START_TEST(figure_5_runs_in_the_papers_order)
{
	for (enum policy policy = POLICY_GUARDED; policy <= POLICY_DNP; policy++) {
		given_file("examples/paper/figure5.json")->policy = policy;
		simulate(385 * MS, "");
		ck_assert_int_eq(count_of(EVENT_JOB, NULL), 35 + 55 + 77);
		ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
		assert_job("T1", 0, 0, 3 * MS, OUTCOME_DONE);
		assert_job("T2", 0, 3 * MS, 5 * MS, OUTCOME_DONE);
		assert_job("T2", 1, 5 * MS, 7 * MS, OUTCOME_DONE);
		assert_job("T0", 0, 7 * MS, 8 * MS, OUTCOME_DONE);
	}
}
END_TEST

START_TEST(figure_6_drops_t2_and_recovers)
{
	for (enum policy policy = POLICY_GUARDED; policy <= POLICY_DNP; policy++) {
		given_file("examples/paper/figure5.json")->policy = policy;
		simulate(385 * MS, "inject T1@0=5ms");
		ck_assert_int_eq(event_of(EVENT_BUDGET_OVERRUN, "T1", 0)->t_ns, 3 * MS);
		ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1);
		ck_assert_int_eq(event_of(EVENT_DEADLINE_MISS, "T2", 0)->t_ns, 5 * MS);
		ck_assert_str_eq(cause_of("T2", 0), "overrun T1#0");
		assert_dropped("T2", 0);
		assert_job("T2", 1, 5 * MS, 7 * MS, OUTCOME_DONE);
	}
}
END_TEST

START_TEST(only_a_waiting_policy_schedules_idle_needed)
{
	static const bool misses[POLICIES] = {
		[POLICY_DNP] = true, [POLICY_EDF] = true, [POLICY_FP] = true
	};

	for (enum policy policy = 0; policy < POLICIES; policy++) {
		given_file("examples/idle_needed.json")->policy = policy;
		simulate(600 * MS, "");
		ck_assert_msg((count_of(EVENT_DEADLINE_MISS, NULL) > 0) == misses[policy], "%s",
			      policy_names[policy]);
	}
}
END_TEST

TESTS(figure_1_has_no_miss, figure_2_blames_t1_for_t3, figure_5_runs_in_the_papers_order,
      figure_6_drops_t2_and_recovers, only_a_waiting_policy_schedules_idle_needed)
