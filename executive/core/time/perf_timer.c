#include "executive/core/time/perf_timer.h"

#include <fcntl.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/core/time/alarm.h"

#define SILENT_PERIOD_NS (10000000 * NS_PER_S)
#define TRIAL_NS (2 * NS_PER_MS)
#define TRIAL_LOOPS 2000

static int open_task_clock(bool user_only)
{
	struct perf_event_attr attributes = {
		.size = sizeof(attributes),
		.type = PERF_TYPE_SOFTWARE,
		.config = PERF_COUNT_SW_TASK_CLOCK,
		.sample_period = SILENT_PERIOD_NS,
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

void perf_timer_silence(struct perf_timer *timer)
{
	timer->is_set = timer->has_signalled = false;
	tell_kernel(timer, SILENT_PERIOD_NS);
}

void perf_timer_set(struct perf_timer *timer, int64_t clock_ns, int64_t left_ns)
{
	int64_t period_ns = min64(max64(left_ns, PERF_SHORTEST_PERIOD_NS), SILENT_PERIOD_NS);

	/* First, so that an alarm in between has the last word. */
	timer->due_ns = clock_ns + period_ns;
	timer->is_set = period_ns < SILENT_PERIOD_NS;
	timer->has_signalled = false;
	tell_kernel(timer, period_ns);
}

bool perf_timer_signals_in_time(struct perf_timer *timer)
{
	int64_t until_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) + TRIAL_NS;

	/* Outside a job, the handler silences it. */
	perf_timer_set(timer, 0, PERF_SHORTEST_PERIOD_NS);
	while (timer->is_set && clock_ns(CLOCK_THREAD_CPUTIME_ID) < until_ns)
		for (volatile int i = 0; i < TRIAL_LOOPS; i++)
			;

	bool signalled = !timer->is_set;

	perf_timer_silence(timer);
	return signalled;
}
