#include "executive/daemon/service.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/daemon/notify.h"
#include "executive/daemon/process_signals.h"

/* For the last finis of a stuck run. */
#define STUCK_LIMIT_S 4

static void take_line(void *context, const char *line)
{
	struct service *service = context;

	standard_error.take(standard_error.context, line);
	if (!messages_is_remark(line) && !atomic_exchange(&service->failure_is_settled, true))
		snprintf(service->failure, sizeof(service->failure), "%s", line);
}

void service_init(struct service *service, int ready_fd)
{
	*service = (struct service){
		.messages = { take_line, standard_error.show_progress, service },
		.ready_fd = ready_fd,
		.watchdog_interval_ns = notify_watchdog_ns() / 4,
	};
	if (ready_fd >= 0)
		fcntl(ready_fd, F_SETFD, FD_CLOEXEC);
}

static void on_schedule(void *unused, const char *summary)
{
	(void)unused;
	notify("STATUS=%s", summary);
}

static void on_ready(void *context, const char *channel_path)
{
	struct service *service = context;

	service->failure_is_settled = true;
	*service->failure = '\0';
	process_signals_watch_continues();
	notify("READY=1");
	if (service->ready_fd >= 0) {
		dprintf(service->ready_fd, "%s", channel_path);
		close(service->ready_fd);
	}
}

static void feed_watchdog(void *context)
{
	struct service *service = context;
	int64_t now_ns = monotonic_ns();

	if (now_ns < service->next_feeding_ns)
		return;
	notify("WATCHDOG=1");
	service->next_feeding_ns = now_ns + service->watchdog_interval_ns;
}

static void on_stuck(void *unused)
{
	(void)unused;
	process_signals_end_within(STUCK_LIMIT_S, STATUS_FAILED);
}

struct executive_listener service_listener(struct service *service)
{
	return (struct executive_listener){ on_schedule, on_ready, feed_watchdog, on_stuck,
					    service };
}

void service_report_end(const struct service *service, enum status status)
{
	if (status && *service->failure)
		notify("STATUS=%s", service->failure);
	else
		notify("STATUS=%s", status ? "a shutdown reaction ended the run" : "ended");
}
