#include "executive/sched/sporadic/inbox.h"

#include <errno.h>
#include <stdlib.h>

#define SHORTEST_RETRY_NS (100 * NS_PER_US)
#define SHUT_RETRY_NS (100 * NS_PER_MS)

struct inbox *inbox_create(uint32_t capacity)
{
	struct inbox *inbox = calloc(1, sizeof(*inbox) + capacity * sizeof(inbox->entries[0]));

	if (inbox)
		inbox->capacity = capacity;
	return inbox;
}

void inbox_destroy(struct inbox *inbox)
{
	for (uint32_t id = 0; inbox && id < inbox->capacity; id++)
		free(inbox->entries[id].gate);
	free(inbox);
}

int inbox_activate(struct inbox *inbox, uint32_t id, int64_t time_ns, bool *wake)
{
	struct gate *gate = inbox->entries[id].gate;

	*wake = false;
	if (inbox->entries[id].periodic)
		return -EINVAL;
	if (!gate || !gate->open)
		return -ESHUTDOWN;

	enum admission admission = gate_arrive(gate, time_ns);
	bool first = admission != ADMITTED && !atomic_exchange(&gate->unreported, true);
	bool fatal = admission == REFUSED_EARLY && gate->on_arrival == ACTION_SHUTDOWN;

	*wake = admission <= ADMITTED_EARLY || first || fatal;
	if (*wake) {
		struct inbox_news *news = &inbox->news[inbox->entries[id].place];
		uint32_t word = id / 32;

		news->words[word] |= UINT32_C(1) << id % 32;
		news->groups[word / 32] |= UINT32_C(1) << word % 32;
	}
	return admission == REFUSED_FULL ? -EBUSY : admission == REFUSED_EARLY ? -EAGAIN : 0;
}

struct opening inbox_find_opening(struct inbox *inbox, uint32_t id)
{
	struct gate *gate = inbox->entries[id].gate;

	if (!gate || !gate->open)
		return (struct opening){ NEVER, SHUT_RETRY_NS };
	return (struct opening){ gate_opens_ns(gate),
				 max64(latch_load(&gate->time_frame_ns) / 4, SHORTEST_RETRY_NS) };
}
