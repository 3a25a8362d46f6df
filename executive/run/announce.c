#include "executive/run/announce.h"

#include <stdio.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/base/text.h"

static struct shown list_cpus(const struct executive *executive)
{
	struct shown list = { "CPU" };

	for (uint32_t i = 0; i < executive->crew_size; i++) {
		size_t used = strlen(list.s);

		snprintf(list.s + used, sizeof(list.s) - used, "%s %d",
			 i			    ? ","
			 : executive->crew_size > 1 ? "s"
						    : "",
			 executive->cpus[i].number);
	}
	return list;
}

void announce_schedule(const struct executive *executive)
{
	const struct executive_listener *listener = &executive->setup.listener;
	const struct schedule *schedule = executive_schedule(executive);
	const struct taskset *set = schedule->set;
	enum level floor = schedule->placement.floor;
	char line[1500];

	snprintf(line, sizeof(line),
		 "%u task%s on %s under %s, %s%s; overhead %s, latency %s%s%s; sleeps on a "
		 "%s; overruns caught by %s",
		 set->task_count, set->task_count == 1 ? "" : "s", list_cpus(executive).s,
		 policy_names[set->policy],
		 floor == LEVEL_QM ? "proven"
		 : floor < LEVELS  ? "proven from "
				   : "not proven",
		 floor > LEVEL_QM && floor < LEVELS ? level_names[floor] : "",
		 duration_rounded(set->platform.overhead_ns).s,
		 duration_rounded(set->platform.latency_ns).s,
		 set->partition_count ? ", hand-over " : "",
		 set->partition_count ? duration_rounded(set->platform.handover_ns).s : "",
		 sleep_name(core_sleep(executive->crew->core)),
		 core_has_perf_event(executive->crew->core) ? "perf_event" : "the fallback timer");
	messages_add(executive->setup.messages, "tactus: %s: %s", set->name, line);
	if (listener->on_schedule)
		listener->on_schedule(listener->context, line);
}
