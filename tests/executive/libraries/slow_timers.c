/*
 * Preloaded, it makes two timers behave as under PREEMPT_RT beside a busy thread: a timerfd expires
 * late, and perf_event never signals.
 */
#include <linux/perf_event.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

int timerfd_settime(int fd, int flags, const struct itimerspec *time, struct itimerspec *old)
{
	struct itimerspec later = *time;

	later.it_value.tv_sec += !!getenv("SLOW_TIMERFD");
	return (int)syscall(SYS_timerfd_settime, fd, flags, &later, old);
}

int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;

	va_start(arguments, request);

	void *argument = va_arg(arguments, void *);

	va_end(arguments);
	if (request == PERF_EVENT_IOC_PERIOD && getenv("SILENT_PERF_EVENT"))
		return 0;
	return (int)syscall(SYS_ioctl, fd, request, argument);
}
