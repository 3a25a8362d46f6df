#include "monitor/storm.h"

#define PASSED_PER_SECOND 20

static struct storm_entry *shared_entry_for(struct storm *storm, uint32_t kind)
{
	struct storm_entry *unused = storm->entries;

	for (struct storm_entry *entry = storm->entries;
	     entry < storm->entries + STORM_SHARED_ENTRIES; entry++) {
		if (entry->passed && entry->kind == kind)
			return entry;
		if (!entry->passed)
			unused = entry;
	}
	*unused = (struct storm_entry){ .task = NO_TASK, .kind = kind };
	return unused;
}

static struct storm_entry *entry_for(struct storm *storm, const struct event *event)
{
	struct storm_entry *entry = storm->entries + STORM_SHARED_ENTRIES;

	storm->used = (uint32_t)min64(max64(storm->used, STORM_SHARED_ENTRIES), STORM_ENTRIES);
	for (; entry < storm->entries + storm->used; entry++)
		if (entry->task == event->task && entry->kind == event->kind)
			return entry;
	if (storm->used == STORM_ENTRIES)
		return shared_entry_for(storm, event->kind);
	*entry = (struct storm_entry){ .task = event->task, .kind = event->kind };
	storm->used++;
	return entry;
}

bool storm_admits(struct storm *storm, const struct event *event)
{
	if (!event_has(event->kind, EVENT_CAN_STORM))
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
		*summary = event_make(EVENT_STORM, min64(max64(entry.last_ns, 0), NEVER / 2),
				      entry.task < set->task_count ? entry.task : NO_TASK, NO_JOB);
		summary->storm.count = entry.held;
		summary->storm.since_ns = entry.first_ns;
		summary->storm.kind = (uint8_t)(entry.kind % EVENT_KINDS);
		return true;
	}
	storm->second = now_ns == NEVER ? 0 : now_ns / NS_PER_S;
	return false;
}
