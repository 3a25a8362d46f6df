#include "executive/core/time/perf_timer.h"

#include <fcntl.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/core/time/alarm.h"

#define TRIAL_NS (2 * NS_PER_MS)
#define TRIAL_LOOPS 2000

static int open_task_clock(bool user_only)
{
	struct perf_event_attr attributes = {
		.size = sizeof(attributes),
		.type = PERF_TYPE_SOFTWARE,
		.config = PERF_COUNT_SW_TASK_CLOCK,
		.sample_period = PERF_SILENT_PERIOD_NS,
		.exclude_kernel = user_only,
	};
	int fd = (int)syscall(SYS_perf_event_open, &attributes, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);

	if (fd < 0)
		return -1;
	if (!fcntl(fd, F_SETSIG, ALARM_SIGNAL) &&
	    !fcntl(fd, F_SETOWN_EX, &(struct f_owner_ex){ F_OWNER_TID, gettid() }) &&
	    !fcntl(fd, F_SETFL, O_ASYNC))
		return fd;
	close(fd);
	return -1;
}

void perf_timer_open(struct perf_timer *timer)
{
	timer->fd = open_task_clock(false);
	timer->user_only = timer->fd < 0;
	if (timer->user_only)
		timer->fd = open_task_clock(true);
}

void perf_timer_close(struct perf_timer *timer)
{
	if (timer->fd >= 0)
		close(timer->fd);
	timer->fd = -1;
}

static void tell_kernel(const struct perf_timer *timer, int64_t period_ns)
{
	uint64_t period = (uint64_t)period_ns;

	if (timer->fd >= 0)
		ioctl(timer->fd, PERF_EVENT_IOC_PERIOD, &period);
}

static void set_period(struct perf_timer *timer, int64_t period_ns, int64_t due_clock_ns)
{
	/* First, so that an alarm in between has the last word. */
	timer->aim.stale = false;
	timer->aim.due_clock_ns = due_clock_ns;
	tell_kernel(timer, period_ns);
}

bool perf_timer_signals_in_time(struct perf_timer *timer)
{
	int64_t until_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) + TRIAL_NS;

	set_period(timer, PERF_SHORTEST_PERIOD_NS, 0);
	while (!timer->aim.stale && clock_ns(CLOCK_THREAD_CPUTIME_ID) < until_ns)
		for (volatile int i = 0; i < TRIAL_LOOPS; i++)
			;

	bool signalled = timer->aim.stale;

	perf_timer_silence(timer);
	return signalled;
}

bool perf_timer_aim(struct perf_timer *timer, int64_t clock_ns, int64_t left_ns)
{
	int64_t period_ns = perf_aim_period_ns(&timer->aim, clock_ns, left_ns);

	if (timer->fd < 0 || period_ns == PERF_KEEP_PERIOD)
		return false;

	int64_t before_ns = monotonic_ns();

	set_period(timer, period_ns, clock_ns + period_ns);
	perf_aim_note_cost(&timer->aim, monotonic_ns() - before_ns);
	return true;
}

bool perf_timer_keep_out(struct perf_timer *timer, int64_t clock_ns)
{
	if (timer->fd < 0 || !perf_aim_is_near(&timer->aim, clock_ns))
		return false;
	set_period(timer, PERF_SILENT_PERIOD_NS, NEVER);
	return true;
}

void perf_timer_prepare(struct perf_timer *timer, int64_t clock_ns, int64_t spin_ns,
			int64_t budget_ns)
{
	int64_t period_ns = perf_aim_prepare(&timer->aim, clock_ns, spin_ns, budget_ns);

	set_period(timer, period_ns, clock_ns + period_ns);
}

void perf_timer_silence(struct perf_timer *timer)
{
	timer->aim.stale = true;
	tell_kernel(timer, PERF_SILENT_PERIOD_NS);
}
