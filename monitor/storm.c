#include "monitor/storm.h"

#define PASSED_PER_SECOND 20

static struct storm_entry *entry_for(struct storm *storm, const struct event *event)
{
	struct storm_entry *entry = storm->entries + EVENT_KINDS;

	storm->used = (uint32_t)min64(max64(storm->used, EVENT_KINDS), STORM_ENTRIES);
	for (; entry < storm->entries + storm->used; entry++)
		if (entry->task == event->task && entry->kind == event->kind)
			return entry;
	if (storm->used == STORM_ENTRIES) {
		entry = &storm->entries[event->kind];
		entry->task = NO_TASK;
		entry->kind = event->kind;
		return entry;
	}
	*entry = (struct storm_entry){ .task = event->task, .kind = event->kind };
	storm->used++;
	return entry;
}

bool storm_admits(struct storm *storm, const struct event *event)
{
	if (event->kind != EVENT_JOB && event->kind != EVENT_LOG && event->kind != EVENT_RESTART &&
	    !event_violations(event))
		return true;

	struct storm_entry *entry = entry_for(storm, event);

	if (entry->passed < PASSED_PER_SECOND) {
		entry->passed++;
		return true;
	}
	entry->first_ns = entry->held ? min64(entry->first_ns, event->t_ns) : event->t_ns;
	entry->last_ns = max64(entry->last_ns, event->t_ns);
	entry->held = sat_add(entry->held, max64(event_violations(event), 1));
	return false;
}

bool storm_take_summary(struct storm *storm, const struct taskset *set, int64_t now_ns,
			struct event *summary)
{
	if (now_ns / NS_PER_S <= storm->second)
		return false;
	for (storm->used = (uint32_t)min64(storm->used, STORM_ENTRIES); storm->used;) {
		struct storm_entry entry = storm->entries[--storm->used];

		storm->entries[storm->used] = (struct storm_entry){ 0 };
		if (entry.held <= 0)
			continue;
		*summary = (struct event){
			.kind = EVENT_STORM,
			.t_ns = min64(max64(entry.last_ns, 0), NEVER / 2),
			.task = entry.task < set->task_count ? entry.task : NO_TASK,
			.job = NO_JOB,
			.resource = RESOURCE_NONE,
			.storm = { entry.held, entry.first_ns,
				   (uint8_t)(entry.kind % EVENT_KINDS) },
		};
		return true;
	}
	storm->second = now_ns == NEVER ? 0 : now_ns / NS_PER_S;
	return false;
}
