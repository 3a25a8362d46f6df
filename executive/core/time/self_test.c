#include "executive/core/time/self_test.h"

/* The best of five, since a hypervisor can hold up any one timer. */
#define WINS 3

struct score {
	int passes, failures;
};

static bool is_open(struct score score)
{
	return score.passes < WINS && score.failures < WINS;
}

static void count(struct score *score, bool passed)
{
	score->passes += passed;
	score->failures += !passed;
}

void self_test_choose_timers(struct sleeper *sleeper, struct budget_timer *timer)
{
	struct score timerfd = { 0 }, perf = { 0 };

	while (is_open(timerfd))
		count(&timerfd, sleeper_timerfd_expires_in_time(sleeper));
	sleeper->on_futex = timerfd.failures == WINS;
	while (perf_timer_is_open(timer->perf) && is_open(perf))
		count(&perf, perf_timer_signals_in_time(timer->perf));
	if (perf.failures == WINS)
		perf_timer_close(timer->perf);
}
