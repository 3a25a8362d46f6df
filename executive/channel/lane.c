#include "executive/channel/lane.h"

#include <string.h>

size_t lanes_offset_in_tail(uint32_t place)
{
	return (place - 1) * ((ring_offset(RING_NOTES) / LARGEST_PAGE + 1) * LARGEST_PAGE);
}

size_t lanes_tail_size(uint32_t count, uint32_t blocks)
{
	return lanes_offset_in_tail(count) + (blocks ? count * value_rings_size(blocks) : 0);
}

struct channel_header *lanes_header(const struct lanes *lanes, uint32_t place)
{
	return place ? (void *)(lanes->tail + lanes_offset_in_tail(place)) : lanes->head;
}

void lanes_place_values(const struct lanes *lanes, uint32_t place,
			struct value_ring rings[VALUE_RINGS])
{
	value_rings_place(rings,
			  lanes->tail + lanes_offset_in_tail(lanes->count) +
				  place * value_rings_size(lanes->blocks),
			  lanes->blocks);
}

int64_t lanes_due_ns(const struct lanes *lanes, int64_t otherwise_ns)
{
	int64_t due_ns = NEVER;

	for (uint32_t place = 0; place < lanes->count; place++)
		due_ns =
			min64(due_ns, wide_load(&lanes_header(lanes, place)->due_ns, otherwise_ns));
	return due_ns;
}

void lane_open(struct lane *lane, const struct lanes *lanes, uint32_t place)
{
	*lane = (struct lane){ .header = lanes_header(lanes, place), .head = lanes->head };
	memcpy(lane->header->magic, CHANNEL_MAGIC, sizeof(lane->header->magic));
	if (lanes->blocks)
		lanes_place_values(lanes, place, lane->values);
}

/* A sequence lock per slot. Its fences pair with those of read_slot() and fill() in taps.c. */
static void append(struct lane *lane, enum ring ring, int64_t order, const struct event *event,
		   const char *text)
{
	struct channel_slot *slot = channel_slot(lane->header, ring, lane->written[ring]);
	int64_t number = ++lane->written[ring];

	wide_store(&slot->number, 0);
	atomic_thread_fence(memory_order_release);
	slot->order = order;
	slot->event = *event;
	if (text)
		memcpy(slot->text, text, ring_shape(ring).text_size);
	else if (ring_shape(ring).text_size)
		memset(slot->text, 0, sizeof(uint32_t));
	atomic_thread_fence(memory_order_release);
	wide_store(&slot->number, number);
	atomic_thread_fence(memory_order_release);
	wide_store(&lane->header->written[ring], number);
}

/* Pairs with channel_statistics() in reader.c. */
static void count(struct channel_task *task, const struct event *event)
{
	uint32_t changes = atomic_load_explicit(&task->changes, memory_order_relaxed);

	atomic_store_explicit(&task->changes, changes + 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	tally_add(&task->statistics.tally, event);
	if (event->kind == EVENT_JOB)
		histograms_add_job(task->statistics.histograms, event);
	atomic_store_explicit(&task->changes, changes + 2, memory_order_release);
}

/* Readers merge the lanes by it. The time of a miss is its deadline, which may lie ahead. */
static int64_t next_order(struct lane *lane, const struct event *event)
{
	return lane->order =
		       max64(lane->order + 1, event->kind == EVENT_DEADLINE_MISS ? 0 : event->t_ns);
}

void lane_prefetch(const struct lane *lane, uint32_t task)
{
	const struct channel_task *entry = channel_task(lane->head, task);

	__builtin_prefetch(channel_slot(lane->header, RING_JOBS, lane->written[RING_JOBS] + 1), 1);
	__builtin_prefetch(&entry->changes, 1);
	__builtin_prefetch(&entry->statistics.tally.max_cpu_ns, 1);
	for (int measure = 0; measure < MEASURES; measure++)
		__builtin_prefetch(&entry->statistics.histograms[measure], 1);
}

void lane_write(struct lane *lane, const struct event *event, const char *text)
{
	if (event->task != NO_TASK)
		count(channel_task(lane->head, event->task), event);
	append(lane, event_is_routine(event) ? RING_JOBS : RING_VIOLATIONS, next_order(lane, event),
	       event, text);
}

void lane_write_data(struct lane *lane, const struct event *event, const void *data)
{
	value_ring_write(&lane->values[VALUES_OF_JOBS], next_order(lane, event), event, data);
}

void lane_note_due(struct lane *lane, int64_t now_ns, int64_t due_ns)
{
	lane->order = max64(lane->order, now_ns);
	wide_store(&lane->header->due_ns, min64(due_ns, NEVER / 2));
}

void lane_note_stall(struct lane *lane, int64_t length_ns)
{
	struct channel_header *header = lane->header;

	wide_store(&header->stalls, header->stalls.whole + 1);
	wide_store(&header->longest_stall_ns, max64(header->longest_stall_ns.whole, length_ns));
}

void lane_note_own_time(struct lane *lane, int64_t cpu_ns)
{
	latch_store(&lane->own_ns, latch_load(&lane->own_ns) + cpu_ns);
}

void lane_note_own_delay(struct lane *lane, int64_t length_ns)
{
	latch_store(&lane->own_delays, latch_load(&lane->own_delays) + 1);
	latch_store(&lane->longest_own_delay_ns,
		    max64(latch_load(&lane->longest_own_delay_ns), length_ns));
}

void lane_write_note(struct lane *lane, const struct event *event, const char *text)
{
	append(lane, RING_NOTES, 0, event, text);
}
