/* The arithmetic of the budget timer: when perf_event is set, and when the watcher looks. */
#include <fcntl.h>

#include "config/base/random.h"
#include "executive/core/time/budget_timer.h"
#include "tests/support/test.h"

#define NOW_NS (900 * MS)
#define CLOCK_NS (70 * MS)

static struct perf_timer perf;
static struct budget_timer timer;
static int64_t ahead_ns;

static int64_t work_ahead_ns(void *context, int64_t from_ns)
{
	(void)context;
	(void)from_ns;
	return ahead_ns;
}

/* The watcher has no thread, and perf_event's calls go nowhere. */
static void given_timer(bool patrols)
{
	perf = (struct perf_timer){ .fd = open("/dev/null", O_RDONLY | O_CLOEXEC) };
	timer = (struct budget_timer){ .perf = &perf, .work_ahead_ns = work_ahead_ns };
	timer.watcher.patrols = patrols;
}

/* Returns whether that took a system call. Both clocks have run for `after_ns`. */
static bool start_job(int64_t after_ns, int64_t budget_ns)
{
	struct alarm alarm = { NOW_NS + after_ns, NEVER, budget_ns };
	bool called = budget_timer_prime(&timer, alarm, CLOCK_NS + after_ns);

	budget_timer_arm(&timer, alarm, CLOCK_NS + after_ns);
	return called;
}

static void expect(int64_t shortest_ns, int64_t work_ns)
{
	ahead_ns = work_ns;
	budget_timer_expect(&timer, (struct outlook){ NOW_NS, shortest_ns, CLOCK_NS, 0 });
}

static int64_t perf_due_ns(void)
{
	return perf_timer_due_ns(&perf) - CLOCK_NS;
}

static int64_t look_ns(void)
{
	return latch_load(&timer.watcher.look_ns) - NOW_NS;
}

START_TEST(without_a_patrol_perf_event_is_never_early_and_at_most_20_us_late)
{
	int64_t at_ns = 0, budget_ns = 1 * MS, kept = 0;
	uint64_t seed = 1;

	given_timer(false);
	for (int job = 0; job < 20000; job++) {
		if (!random_between(&seed, 0, 3))
			budget_ns = random_between(&seed, PERF_SHORTEST_PERIOD_NS, 200 * US);
		kept += !start_job(at_ns, budget_ns);

		int64_t late_ns = perf_due_ns() - at_ns - budget_ns;

		REQUIRE(late_ns >= 0 && late_ns <= 20 * US, "job %d: %lld", job,
			(long long)late_ns);
		at_ns += random_between(&seed, 0, 10 * US);
	}
	ck_assert_int_gt(kept, 2000);
}

START_TEST(a_period_is_one_that_the_kernel_takes)
{
	given_timer(false);
	start_job(0, 1 * US);
	ck_assert_int_eq(perf_due_ns(), PERF_SHORTEST_PERIOD_NS);
	start_job(0, NEVER);
	ck_assert_int_eq(perf_timer_due_ns(&perf), NEVER);
}

START_TEST(a_setting_is_not_kept_after_its_own_signal)
{
	given_timer(false);
	start_job(0, 1 * MS);
	budget_timer_note_alarm(&timer, false);
	ck_assert(!start_job(0, 1 * MS));
	budget_timer_note_alarm(&timer, true);
	ck_assert(start_job(0, 1 * MS));
}

START_TEST(the_backstop_stands_behind_the_row_that_is_expected)
{
	given_timer(true);
	expect(100 * US, 700 * US);
	ck_assert_int_eq(perf_due_ns(), 800 * US);
	ck_assert(!start_job(0, 100 * US));
	ck_assert(!start_job(100 * US, 600 * US));
}

START_TEST(a_row_that_outgrows_the_backstop_moves_it_once)
{
	given_timer(true);
	expect(100 * US, 100 * US);
	ahead_ns = 300 * US;
	ck_assert(start_job(50 * US, 1 * MS));
	ck_assert_int_eq(perf_due_ns(), 1450 * US);
	ck_assert(!start_job(1050 * US, 300 * US));
}

START_TEST(a_job_that_nobody_expected_gets_a_backstop)
{
	given_timer(true);
	expect(100 * US, 0);
	ck_assert_int_eq(perf_timer_due_ns(&perf), NEVER);
	ck_assert(start_job(0, 1 * MS));
	ck_assert_int_eq(perf_due_ns(), 1100 * US);
}

/* The watcher plans its nap as its thread would, at any time until just after a job's start. */
START_TEST(no_job_has_to_wake_a_patrolling_watcher)
{
	struct watcher *watcher = &timer.watcher;
	uint64_t seed = 1;

	given_timer(true);
	perf_timer_close(&perf);
	for (int job = 0; job < 20000; job++) {
		int64_t shortest_ns = random_between(&seed, 1 * US, 300 * US);
		int64_t start_ns = random_between(&seed, 0, 1 * MS);

		watcher->naps = 0;
		expect(shortest_ns, 0);
		latch_store(&watcher->nap_until_ns,
			    watcher_next_patrol_ns(
				    watcher,
				    NOW_NS + random_between(&seed, -1 * MS, start_ns + 5 * US)));
		watcher->naps = 1;
		REQUIRE(!start_job(start_ns, random_between(&seed, shortest_ns, 2 * shortest_ns)),
			"job %d", job);
	}
}

START_TEST(a_job_before_the_expected_one_wakes_the_watcher_and_starts_the_patrol)
{
	given_timer(true);
	perf_timer_close(&perf);
	expect(200 * US, 0);
	latch_store(&timer.watcher.nap_until_ns, watcher_next_patrol_ns(&timer.watcher, 0));
	timer.watcher.naps = 1;
	ck_assert(start_job(-5 * MS, 200 * US));
	ck_assert_int_eq(watcher_next_patrol_ns(&timer.watcher, NOW_NS - 4 * MS),
			 NOW_NS - 4 * MS + 150 * US);
}

START_TEST(a_patrolling_watcher_looks_ahead_of_the_limit_but_gets_some_sleep)
{
	given_timer(true);
	start_job(0, 1 * MS);
	ck_assert_int_eq(look_ns(), 950 * US);
	start_job(0, 2 * US);
	ck_assert_int_eq(look_ns(), 20 * US);
}

START_TEST(any_other_waits_only_for_a_perf_event_that_is_sure_to_signal)
{
	given_timer(false);
	start_job(0, 1 * MS);
	ck_assert_int_eq(look_ns(), 1100 * US);
	perf.user_only = true;
	start_job(0, 1 * MS);
	ck_assert_int_eq(look_ns(), 1 * MS);
	timer.watcher.setup.shares_cpu = true;
	start_job(0, 20 * US);
	ck_assert_int_eq(look_ns(), 70 * US);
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
	ck_assert_int_eq(watcher_slack_ns(0, true), 5 * US);
	ck_assert_int_eq(watcher_slack_ns(1, true), 10 * US);
	ck_assert_int_eq(watcher_slack_ns(1000, true), 200 * US);
}

TESTS(without_a_patrol_perf_event_is_never_early_and_at_most_20_us_late,
      a_period_is_one_that_the_kernel_takes, a_setting_is_not_kept_after_its_own_signal,
      the_backstop_stands_behind_the_row_that_is_expected,
      a_row_that_outgrows_the_backstop_moves_it_once, a_job_that_nobody_expected_gets_a_backstop,
      no_job_has_to_wake_a_patrolling_watcher,
      a_job_before_the_expected_one_wakes_the_watcher_and_starts_the_patrol,
      a_patrolling_watcher_looks_ahead_of_the_limit_but_gets_some_sleep,
      any_other_waits_only_for_a_perf_event_that_is_sure_to_signal,
      the_watcher_looks_again_when_the_budget_could_be_spent, the_watcher_leaves_a_job_time_to_run,
      on_a_shared_cpu_each_early_look_doubles_the_slack)
