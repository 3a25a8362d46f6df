#include "executive/run/announce.h"

#include <stdio.h>

#include "config/base/duration.h"

void announce_schedule(const struct executive *executive)
{
	const struct executive_listener *listener = &executive->setup.listener;
	const struct schedule *schedule = core_schedule(executive->core);
	const struct taskset *set = schedule->set;
	enum level floor = schedule->proof.guarantee.floor;
	char line[400];

	snprintf(line, sizeof(line),
		 "%u task%s on CPU %d under %s, %s%s; overhead %s, latency %s%s%s; sleeps on a "
		 "%s; overruns caught by %s",
		 set->task_count, set->task_count == 1 ? "" : "s", executive->cpu.number,
		 policy_names[set->policy],
		 floor == LEVEL_QM ? "proven"
		 : floor < LEVELS  ? "proven from "
				   : "not proven",
		 floor > LEVEL_QM && floor < LEVELS ? level_names[floor] : "",
		 duration_rounded(set->platform.overhead_ns).s,
		 duration_rounded(set->platform.latency_ns).s,
		 set->partition_count ? ", hand-over " : "",
		 set->partition_count ? duration_rounded(set->platform.handover_ns).s : "",
		 sleep_name(core_sleep(executive->core)),
		 core_has_perf_event(executive->core) ? "perf_event" : "the fallback timer");
	messages_add(executive->setup.messages, "tactus: %s: %s", set->name, line);
	if (listener->on_schedule)
		listener->on_schedule(listener->context, line);
}
