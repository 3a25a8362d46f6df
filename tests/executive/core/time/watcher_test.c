/* The watcher's own thread, made to patrol without real-time rights. */
#include "config/base/clock.h"
#include "executive/core/time/budget_timer.h"
#include "tests/support/test.h"

#define SHORTEST_LIMIT_NS (100 * US)
#define PATIENCE_NS (30 * NS_PER_S)
/* Far more than a patrol without a job takes, though the watcher counts each nap twice. */
#define MANY_NAPS 400

static struct timer_target target;
static struct watcher watcher;
static sigset_t alarm_only;

static void ignore_repeat(void *context)
{
	(void)context;
}

static bool give_up(void *context, int seconds)
{
	(void)context;
	(void)seconds;
	return true;
}

static void given_patrol(void)
{
	struct watcher_setup setup = { .on_repeat = ignore_repeat, .on_stuck = give_up };

	sigemptyset(&alarm_only);
	sigaddset(&alarm_only, ALARM_SIGNAL);
	pthread_sigmask(SIG_BLOCK, &alarm_only, NULL);
	timer_target_open(&target, false);
	ck_assert_int_eq(watcher_start(&watcher, setup, &target.watched, NULL), STATUS_GOOD);
	watcher.patrols = true;
	watcher_expect(&watcher, monotonic_ns(), SHORTEST_LIMIT_NS);
}

/* Returns whether the patrol ends before it has taken many naps. */
static bool patrol_ends(void)
{
	for (int64_t until_ns = monotonic_ns() + PATIENCE_NS;
	     watcher.naps < MANY_NAPS && monotonic_ns() < until_ns; pause_ns(1 * MS))
		if (watcher.naps > 2 * 3 && watcher.naps % 2 &&
		    latch_load(&watcher.nap_until_ns) == NEVER)
			return true;
	return false;
}

static void start_job(int64_t wall_limit_ns)
{
	int64_t now_ns = monotonic_ns();

	watcher_arm(&watcher, (struct alarm){ now_ns, now_ns + wall_limit_ns, NEVER }, 0,
		    now_ns + wall_limit_ns);
}

START_TEST(a_patrol_ends_when_no_job_comes_and_a_late_job_is_still_stopped)
{
	struct timespec patience = timespec_of(PATIENCE_NS);

	given_patrol();
	ck_assert(patrol_ends());
	start_job(SHORTEST_LIMIT_NS);
	ck_assert_int_eq(sigtimedwait(&alarm_only, NULL, &patience), ALARM_SIGNAL);
	watcher_stop(&watcher);
}

/* Else a lock that the job takes would have to wake the watcher, at the cost of its budget. */
START_TEST(a_patrol_goes_on_through_a_long_job)
{
	given_patrol();
	start_job(100 * PATIENCE_NS);
	ck_assert(!patrol_ends());
	ck_assert_uint_ge(watcher.naps, MANY_NAPS);
	watcher_stop(&watcher);
}

TESTS(a_patrol_ends_when_no_job_comes_and_a_late_job_is_still_stopped,
      a_patrol_goes_on_through_a_long_job)
