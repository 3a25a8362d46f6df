/* Execution budgets, blocking, crashes and late jobs: each reaction, at its boundary. */
#include "tests/support/trial.h"

/* `bad` runs first. `peer` must start by 7 ms, and `low`, which is less critical, by 4 ms. */
static struct task *bad_task(enum action on_overrun)
{
	struct task *bad = given("{'tasks': [{'name': 'bad', 'period': '10ms', 'budget': '2ms', "
				 "'criticality': 'C'},"
				 "{'name': 'low', 'period': '10ms', 'offset': '1ms', 'deadline': "
				 "'4ms', 'budget': '1ms'},"
				 "{'name': 'peer', 'period': '10ms', 'offset': '2ms', 'deadline': "
				 "'8ms', 'budget': '3ms', 'criticality': 'C'}]}")
				   ->tasks;

	bad->on_overrun = on_overrun;
	return bad;
}

START_TEST(a_job_may_use_all_of_its_budget_and_no_more)
{
	bad_task(ACTION_KILL);
	simulate(10 * MS, "inject bad=2ms");
	ck_assert_int_eq(count_of(EVENT_BUDGET_OVERRUN, NULL), 0);
	simulate(20 * MS, "inject bad@0=2000001ns");
	ck_assert_int_eq(event_of(EVENT_BUDGET_OVERRUN, "bad", 0)->action, ACTION_KILL);
	assert_job("bad", 0, 0, 2 * MS, OUTCOME_KILLED);
	assert_job("bad", 1, 10 * MS, 12 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
}
END_TEST

START_TEST(continue_ends_at_the_latest_start_of_its_own_level)
{
	bad_task(ACTION_CONTINUE);
	simulate(10 * MS, "inject bad=4ms");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
	simulate(10 * MS, "inject bad=7ms");
	assert_job("bad", 0, 0, 7 * MS, OUTCOME_DONE);
	simulate(10 * MS, "inject bad=7000001ns");
	assert_job("bad", 0, 0, 7 * MS, OUTCOME_KILLED);
	assert_job("peer", 0, 7 * MS, 10 * MS, OUTCOME_DONE);
	ck_assert_str_eq(cause_of("low", 0), "overrun bad#0");
	ck_assert_int_eq(event_of(EVENT_DEADLINE_MISS, "low", 0)->cause.delay_ns, 5 * MS);
}
END_TEST

START_TEST(continue_ends_at_its_own_deadline)
{
	bad_task(ACTION_CONTINUE)->deadline_ns = 3 * MS;
	simulate(10 * MS, "inject bad=forever");
	assert_job("bad", 0, 0, 3 * MS, OUTCOME_KILLED);
}
END_TEST

START_TEST(without_a_guard_continue_still_spares_more_critical_tasks)
{
	given("{'policy': 'edf', 'tasks': [{'name': 'bad', 'period': '50ms', 'budget': '1ms'}, "
	      "{'name': 'top', 'period': '10ms', 'budget': '3ms', 'criticality': 'D'}]}");
	simulate(50 * MS, "inject bad=forever");
	assert_job("bad", 0, 3 * MS, 17 * MS, OUTCOME_KILLED);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
}
END_TEST

START_TEST(disable_ends_the_task_and_no_other)
{
	bad_task(ACTION_DISABLE);
	simulate(50 * MS, "inject bad@1=3ms");
	ck_assert_int_eq(count_of(EVENT_JOB, "bad"), 2);
	ck_assert_int_eq(event_of(EVENT_DISABLED, "bad", NO_JOB)->t_ns, 12 * MS);
	ck_assert_int_eq(count_of(EVENT_JOB, "peer"), 5);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
}
END_TEST

START_TEST(shutdown_starts_no_further_job)
{
	bad_task(ACTION_SHUTDOWN);
	simulate(50 * MS, "inject bad@1=3ms");
	ck_assert_int_eq(event_of(EVENT_SHUTDOWN, "bad", NO_JOB)->t_ns, 12 * MS);
	assert_dropped("low", 1);
	ck_assert_str_eq(cause_of("low", 1), "overrun bad#1");
	ck_assert_int_eq(count_of(EVENT_JOB, NULL), 5);
}
END_TEST

START_TEST(report_never_stops_and_missed_frames_come_in_no_burst)
{
	for (int finish = 0; finish < 2; finish++) {
		bad_task(ACTION_REPORT)->finish_late = finish;
		simulate(50 * MS, "inject bad@0=31ms");
		assert_job("bad", 0, 0, 31 * MS, OUTCOME_LATE);
		assert_dropped("bad", 1);
		assert_dropped("bad", 2);
		ck_assert_int_eq(event_of(EVENT_JOB, "bad", 3)->run.outcome, OUTCOME_DONE);
		assert_job("bad", 4, 40 * MS, 42 * MS, OUTCOME_DONE);
		ck_assert_str_eq(cause_of("peer", 2), "overrun bad#0");
	}
}
END_TEST

START_TEST(an_endless_job_under_report_ends_with_the_run)
{
	bad_task(ACTION_REPORT);
	simulate(30 * MS, "inject bad@0=forever");
	assert_job("bad", 0, 0, 30 * MS, OUTCOME_KILLED);
	ck_assert_int_eq(count_of(EVENT_JOB, NULL), 9);
}
END_TEST

START_TEST(finish_runs_a_job_late_where_it_fits)
{
	bad_task(ACTION_CONTINUE)[1].finish_late = true;
	simulate(20 * MS, "inject bad@0=5ms");
	ck_assert_int_eq(event_of(EVENT_JOB, "low", 0)->run.outcome, OUTCOME_LATE);
	ck_assert_str_eq(cause_of("low", 0), "overrun bad#0");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 1);
}
END_TEST

START_TEST(a_blocked_job_is_stopped_by_the_wall_clock)
{
	bad_task(ACTION_KILL);
	simulate(10 * MS, "block bad=2ms");
	assert_job("bad", 0, 0, 4 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_BUDGET_OVERRUN, NULL), 0);
	simulate(10 * MS, "block bad=2000001ns");
	assert_job("bad", 0, 0, 4 * MS, OUTCOME_KILLED);
	ck_assert(event_of(EVENT_BUDGET_OVERRUN, "bad", 0)->overrun.blocked);
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);

	bad_task(ACTION_CONTINUE);
	simulate(10 * MS, "block bad=forever");
	assert_job("bad", 0, 0, 7 * MS, OUTCOME_KILLED);
	ck_assert_int_eq(event_of(EVENT_JOB, "bad", 0)->run.cpu_ns, 0);
	ck_assert_str_eq(cause_of("low", 0), "blocked bad#0");
}
END_TEST

START_TEST(a_job_that_the_host_delays_is_not_stopped)
{
	bad_task(ACTION_KILL);
	simulate(10 * MS, "stall 1ms+5ms");
	assert_job("bad", 0, 0, 7 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_BUDGET_OVERRUN, NULL), 0);
	ck_assert_str_eq(cause_of("low", 0), "host");
}
END_TEST

START_TEST(a_crash_ends_that_job_only)
{
	bad_task(ACTION_REPORT);
	simulate(20 * MS, "crash bad@0=1ms");
	assert_job("bad", 0, 0, 1 * MS, OUTCOME_CRASHED);
	ck_assert_int_eq(event_of(EVENT_CRASH, "bad", 0)->action, ACTION_KILL);
	assert_job("bad", 1, 10 * MS, 12 * MS, OUTCOME_DONE);
	bad_task(ACTION_SHUTDOWN);
	simulate(20 * MS, "crash bad@0=1500us");
	ck_assert_str_eq(cause_of("low", 0), "stopped");
}
END_TEST

START_TEST(only_failures_in_a_row_disable_a_task)
{
	bad_task(ACTION_KILL)->disable_after = 2;
	simulate(100 * MS, "inject bad@0=3ms crash bad@2=0ms inject bad@3=3ms");
	ck_assert_int_eq(count_of(EVENT_JOB, "bad"), 4);
	ck_assert_int_eq(count_of(EVENT_DISABLED, "bad"), 1);
}
END_TEST

static enum action hook_answer;

static enum action answer(void *context, const struct event *fault)
{
	(void)context;
	ck_assert_int_eq(fault->action, ACTION_KILL);
	return hook_answer;
}

START_TEST(a_hook_chooses_among_possible_reactions)
{
	trial_hook = answer;
	bad_task(ACTION_KILL);
	hook_answer = ACTION_CONTINUE;
	simulate(20 * MS, "inject bad@0=forever crash bad@1=0ms");
	assert_job("bad", 0, 0, 7 * MS, OUTCOME_KILLED);
	ck_assert_int_eq(event_of(EVENT_CRASH, "bad", 1)->action, ACTION_KILL);
	hook_answer = ACTION_DISABLE;
	simulate(20 * MS, "inject bad=forever");
	ck_assert_int_eq(count_of(EVENT_JOB, "bad"), 1);
}
END_TEST

START_TEST(releases_do_not_drift_beyond_32_bits)
{
	given("{'tasks': [{'name': 'slow', 'period': '100000.000000001s', 'offset': '1ns', "
	      "'budget': '5s'}]}");
	simulate(3000000000 * MS, "");
	assert_job("slow", 29, 2900000000 * MS + 30, 2900005000 * MS + 30, OUTCOME_DONE);
}
END_TEST

TESTS(a_job_may_use_all_of_its_budget_and_no_more,
      continue_ends_at_the_latest_start_of_its_own_level, continue_ends_at_its_own_deadline,
      without_a_guard_continue_still_spares_more_critical_tasks, disable_ends_the_task_and_no_other,
      shutdown_starts_no_further_job, report_never_stops_and_missed_frames_come_in_no_burst,
      an_endless_job_under_report_ends_with_the_run, finish_runs_a_job_late_where_it_fits,
      a_blocked_job_is_stopped_by_the_wall_clock, a_job_that_the_host_delays_is_not_stopped,
      a_crash_ends_that_job_only, only_failures_in_a_row_disable_a_task,
      a_hook_chooses_among_possible_reactions, releases_do_not_drift_beyond_32_bits)
