/* A job that is set aside, on the virtual clock. */
#include "tests/support/trial.h"

#define BRAKE_AND_BUS                                                                              \
	"{'tasks': [{'name': 'brake', 'period': '10ms', 'budget': '1ms', 'criticality': 'D'},"     \
	"{'name': 'bus', 'period': '10ms', 'budget': '1ms', 'offset': '2ms', 'on_overrun': "       \
	"'kill'}]}"

START_TEST(its_task_is_dropped_until_it_is_free)
{
	given(BRAKE_AND_BUS);
	simulate(50 * MS, "stuck bus@0=25ms");
	assert_job("bus", 0, 2 * MS, 3 * MS, OUTCOME_KILLED);
	ck_assert(event_of(EVENT_JOB, "bus", 0)->run.set_aside);
	ck_assert_str_eq(cause_of("bus", 1), "stuck bus#0");
	ck_assert_str_eq(cause_of("bus", 2), "stuck bus#0");
	ck_assert_int_eq(event_of(EVENT_FREED, "bus", 0)->t_ns, 28 * MS);
	ck_assert_int_eq(event_of(EVENT_FREED, "bus", 0)->freed.aside_ns, 25 * MS);
	assert_job("bus", 3, 32 * MS, 33 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 2);
}
END_TEST

START_TEST(a_lesser_task_may_stay_stuck_for_ever)
{
	given(BRAKE_AND_BUS);
	simulate(20000 * MS, "stuck bus@0=forever");
	ck_assert_int_eq(count_of(EVENT_STUCK, NULL), 0);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, "bus"), 1999);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1999);
}
END_TEST

START_TEST(the_highest_level_ends_the_run_after_five_seconds)
{
	given(BRAKE_AND_BUS)->tasks[0].on_overrun = ACTION_KILL;
	simulate(20000 * MS, "stuck brake@0=5s stuck brake@600=5000001us");
	ck_assert_int_eq(event_of(EVENT_STUCK, "brake", 600)->t_ns, 11001 * MS);
	ck_assert_int_eq(count_of(EVENT_STUCK, NULL), 1);
	ck_assert_int_eq(count_of(EVENT_JOB, "brake"), 1101);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, "bus"), 0);
}
END_TEST

START_TEST(a_partitions_job_ends_with_its_process)
{
	struct taskset *set =
		given("{'isolation': 'level', 'tasks': ["
		      "{'name': 'd', 'period': '10ms', 'budget': '1ms', 'criticality': 'C'},"
		      "{'name': 'a', 'period': '10ms', 'budget': '1ms', 'criticality': 'A'},"
		      "{'name': 'own', 'period': '10ms', 'budget': '1ms', 'partition': 'p'},"
		      "{'name': 'qm', 'period': '10ms', 'budget': '1ms', 'on_overrun': 'kill'}]}");

	ck_assert_ptr_null(set->tasks[0].partition);
	ck_assert_str_eq(set->tasks[1].partition, "level-A");
	ck_assert_str_eq(set->tasks[2].partition, "p");
	ck_assert_str_eq(set->tasks[3].partition, "level-QM");
	simulate(50 * MS, "stuck qm@0=forever");
	ck_assert_int_eq(event_of(EVENT_JOB, "qm", 0)->run.outcome, OUTCOME_KILLED);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
}
END_TEST

TESTS(its_task_is_dropped_until_it_is_free, a_lesser_task_may_stay_stuck_for_ever,
      the_highest_level_ends_the_run_after_five_seconds, a_partitions_job_ends_with_its_process)
