/* The arithmetic of the budget timer: perf_event's period, and the watcher's next look. */
#include "config/base/random.h"
#include "executive/core/time/budget_timer.h"
#include "tests/support/test.h"

#define CLOCK_NS (70 * MS)

static int64_t period_ns(int64_t set_for_ns, int64_t left_ns)
{
	return perf_aim_period_ns(&(struct perf_aim){ .due_clock_ns = CLOCK_NS + set_for_ns },
				  CLOCK_NS, left_ns);
}

START_TEST(a_setting_is_kept_only_if_it_is_at_most_20_us_late)
{
	ck_assert_int_eq(period_ns(1 * MS, 1 * MS), PERF_KEEP_PERIOD);
	ck_assert_int_eq(period_ns(1 * MS + 20 * US, 1 * MS), PERF_KEEP_PERIOD);
	ck_assert_int_eq(period_ns(1 * MS + 20 * US + 1, 1 * MS), 1 * MS);
	ck_assert_int_eq(period_ns(500 * US, 1 * MS), 1 * MS);
}

START_TEST(a_row_of_short_jobs_gets_headroom)
{
	ck_assert_int_eq(period_ns(1 * MS - 1, 1 * MS), 1 * MS + 12 * US);
}

START_TEST(a_period_is_one_that_the_kernel_takes)
{
	ck_assert_int_eq(period_ns(0, -5 * US), PERF_SHORTEST_PERIOD_NS);
	ck_assert_int_eq(period_ns(0, NEVER), PERF_SILENT_PERIOD_NS);
}

START_TEST(the_cost_of_setting_it_is_added_up_to_20_us)
{
	struct perf_aim aim = { 0 };

	perf_aim_note_cost(&aim, 3 * US);
	ck_assert_int_eq(perf_aim_period_ns(&aim, CLOCK_NS, 1 * MS), 1 * MS + 3 * US);
	perf_aim_note_cost(&aim, 8 * MS);
	ck_assert_int_eq(perf_aim_period_ns(&aim, CLOCK_NS, 1 * MS), 1 * MS + 20 * US);
}

START_TEST(the_signal_is_never_early_and_at_most_32_us_late)
{
	struct perf_aim aim = { 0 };
	int64_t clock_ns = CLOCK_NS, left_ns = 1 * MS, kept = 0;
	uint64_t seed = 1;

	for (int job = 0; job < 100000; job++) {
		if (!random_between(&seed, 0, 3))
			left_ns = random_between(&seed, PERF_SHORTEST_PERIOD_NS, 200 * US);

		int64_t chosen_ns = perf_aim_period_ns(&aim, clock_ns, left_ns);

		kept += chosen_ns == PERF_KEEP_PERIOD;
		if (chosen_ns != PERF_KEEP_PERIOD) {
			aim.due_clock_ns = clock_ns + chosen_ns;
			perf_aim_note_cost(&aim, random_between(&seed, 0, 30 * US));
		}

		int64_t late_ns = aim.due_clock_ns - clock_ns - left_ns;

		REQUIRE(late_ns >= 0 && late_ns <= 32 * US, "job %d: %lld", job,
			(long long)late_ns);
		clock_ns += random_between(&seed, 0, 10 * US);
	}
	ck_assert_int_gt(kept, 10000);
}

START_TEST(a_setting_within_two_shortest_periods_is_near)
{
	struct perf_aim aim = { .due_clock_ns = CLOCK_NS + 100 * US };

	ck_assert(!perf_aim_is_near(&aim, CLOCK_NS));
	ck_assert(perf_aim_is_near(&aim, CLOCK_NS + 1));
}

START_TEST(a_prepared_period_covers_the_spin_and_the_lead)
{
	struct perf_aim aim = { .lead_ns = 5 * US };

	ck_assert_int_eq(perf_aim_prepare(&aim, CLOCK_NS, 0, 1 * MS), 1 * MS + 5 * US);
	ck_assert_int_eq(perf_aim_prepare(&aim, CLOCK_NS, 100 * US, 1 * MS), 1 * MS + 113 * US);
}

START_TEST(the_lead_settles_where_one_start_in_ten_is_later)
{
	struct perf_aim aim = { 0 };
	uint64_t seed = 1;
	int later = 0;

	for (int job = 0; job < 100000; job++) {
		int64_t taken_ns = random_between(&seed, 10 * US, 30 * US);

		later += taken_ns > aim.lead_ns;
		perf_aim_prepare(&aim, CLOCK_NS, 0, 1 * MS);
		perf_aim_note_start(&aim, CLOCK_NS + taken_ns);
	}
	ck_assert(later > 9900 && later < 10100);
}

START_TEST(a_job_that_was_not_prepared_teaches_nothing)
{
	struct perf_aim aim = { .lead_ns = 5 * US };

	perf_aim_note_start(&aim, CLOCK_NS);
	ck_assert_int_eq(aim.lead_ns, 5 * US);
}

START_TEST(the_watcher_looks_again_when_the_budget_could_be_spent)
{
	ck_assert_int_eq(watcher_next_look_ns(1 * MS, NEVER, 2 * MS, false), 3 * MS);
	ck_assert_int_eq(watcher_next_look_ns(1 * MS, 2 * MS, 2 * MS, false), 2 * MS);
	ck_assert_int_eq(watcher_next_look_ns(1 * MS, NEVER, NEVER, false), NEVER);
}

START_TEST(the_watcher_leaves_a_job_time_to_run)
{
	ck_assert_int_eq(watcher_next_look_ns(1 * MS, NEVER, 1, false), 1 * MS + 30 * US);
	ck_assert_int_eq(watcher_slack_ns(5, false), 0);
}

START_TEST(on_a_shared_cpu_each_early_look_doubles_the_slack)
{
	ck_assert_int_eq(watcher_next_look_ns(1 * MS, NEVER, 1, true), 1 * MS + 1);
	ck_assert_int_eq(watcher_slack_ns(0, true), 8 * US);
	ck_assert_int_eq(watcher_slack_ns(1, true), 16 * US);
	ck_assert_int_eq(watcher_slack_ns(1000, true), 200 * US);
}

START_TEST(the_watcher_waits_only_for_a_perf_event_that_is_sure_to_signal)
{
	struct budget_timer timer = { .perf = &(struct perf_timer){ .fd = 3 } };

	ck_assert_int_eq(budget_timer_look_delay_ns(&timer, 1 * MS), 100 * US);
	timer.perf->user_only = true;
	ck_assert_int_eq(budget_timer_look_delay_ns(&timer, 1 * MS), 0);
	*timer.perf = NO_PERF_TIMER;
	timer.watcher.setup.shares_cpu = true;
	ck_assert_int_eq(budget_timer_look_delay_ns(&timer, 1 * MS), 0);
	ck_assert_int_eq(budget_timer_look_delay_ns(&timer, 20 * US), 50 * US);
}

START_TEST(a_setting_is_not_kept_after_an_alarm)
{
	struct perf_aim aim = { .due_clock_ns = CLOCK_NS + 1 * MS, .stale = true };

	ck_assert_int_eq(perf_aim_period_ns(&aim, CLOCK_NS, 1 * MS), 1 * MS);
	ck_assert(perf_aim_is_near(&aim, CLOCK_NS));
}

TESTS(on_a_shared_cpu_each_early_look_doubles_the_slack,
      the_watcher_waits_only_for_a_perf_event_that_is_sure_to_signal,
      a_setting_is_not_kept_after_an_alarm, a_setting_is_kept_only_if_it_is_at_most_20_us_late,
      a_row_of_short_jobs_gets_headroom, a_period_is_one_that_the_kernel_takes,
      the_cost_of_setting_it_is_added_up_to_20_us, the_signal_is_never_early_and_at_most_32_us_late,
      a_setting_within_two_shortest_periods_is_near, a_prepared_period_covers_the_spin_and_the_lead,
      the_lead_settles_where_one_start_in_ten_is_later, a_job_that_was_not_prepared_teaches_nothing,
      the_watcher_looks_again_when_the_budget_could_be_spent, the_watcher_leaves_a_job_time_to_run)
