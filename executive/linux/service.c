#include "executive/linux/service.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <unistd.h>

#include "config/base/duration.h"
#include "executive/linux/executive.h"
#include "executive/linux/notify.h"
#include "executive/linux/watchdog.h"

#define OVERDUE_NS (100 * NS_PER_MS)

static char messages[1000];

void service_announce(void)
{
	const struct taskset *set = exec.program.set;
	enum level floor = exec.program.proof.guarantee.floor;
	char *line = must_format(
		"%u task%s on CPU %d under %s, %s%s; overhead %s, latency %s%s%s; overruns caught "
		"by %s",
		set->task_count, set->task_count == 1 ? "" : "s", exec.host.cpu,
		policy_names[set->policy],
		floor == LEVEL_QM ? "proven"
		: floor < LEVELS  ? "proven from "
				  : "not proven",
		floor > LEVEL_QM && floor < LEVELS ? level_names[floor] : "",
		duration_rounded(set->platform.overhead_ns).s,
		duration_rounded(set->platform.latency_ns).s,
		set->partition_count ? ", hand-over " : "",
		set->partition_count ? duration_rounded(set->platform.handover_ns).s : "",
		watchdog_has_perf_event() ? "perf_event" : "the fallback timer");

	say("tactus: %s: %s", set->name, line);
	notify("STATUS=%s", line);
	free(line);
}

void service_collect_messages(void)
{
	say_copy_to(messages, sizeof(messages));
}

void service_report_ready(const char *channel_path)
{
	say_copy_to(NULL, 0);
	*messages = '\0';
	notify("READY=1");
	if (exec.ready_fd >= 0) {
		dprintf(exec.ready_fd, "%s", channel_path);
		close(exec.ready_fd);
	}
}

void service_report_end(int status)
{
	const char *line = messages;

	/* What stopped the start comes after any notes and warnings. */
	while (strchr(line, '\n') && (!strncmp(line, "tactus: note", strlen("tactus: note")) ||
				      !strncmp(line, "tactus: warning", strlen("tactus: warning"))))
		line = strchr(line, '\n') + 1;
	if (status && *line)
		notify("STATUS=%.*s", (int)strcspn(line, "\n"), line);
	else
		notify("STATUS=%s", status ? "a shutdown reaction ended the run" : "ended");
}

void service_feed_watchdog(void)
{
	static int64_t interval_ns, next_ns;
	int64_t now_ns = tactus_now_ns();

	if (!interval_ns)
		interval_ns = notify_watchdog_ns() / 4;
	if (now_ns >= next_ns && now_ns <= channel_due_ns(exec.channel) + OVERDUE_NS) {
		notify("WATCHDOG=1");
		next_ns = now_ns + interval_ns;
	}
}
