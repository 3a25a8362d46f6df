/*
 * Preloaded, it makes two timers behave as under PREEMPT_RT beside a busy thread: a timerfd expires
 * late, and perf_event never signals. It can also lose the watcher's signals, as Valgrind does.
 */
#include <linux/perf_event.h>
#include <signal.h>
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

int tgkill(pid_t process, pid_t thread, int number)
{
	return getenv("SILENT_WATCHER") ? 0 : (int)syscall(SYS_tgkill, process, thread, number);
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
