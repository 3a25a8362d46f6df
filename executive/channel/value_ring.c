#include "executive/channel/value_ring.h"

#include <string.h>

#define SECONDS_KEPT 3
/* The writer's position has a cache line to itself. */
#define HEAD_SIZE 64
#define NO_WRITER UINT16_MAX
#define BLOCK ((int64_t)VALUE_BLOCK_SIZE)

struct entry {
	int64_t number; /* counted from 1; 0 where the block has no more */
	int64_t order, t_ns, job;
	uint32_t size;
	uint16_t task;
	uint8_t port, kind;
};

_Static_assert(TASKSET_MAX_PORTS <= 256, "a port fits its field");

static int64_t whole_size(uint32_t size)
{
	return (int64_t)sizeof(struct entry) + ((int64_t)size + 7) / 8 * 8;
}

uint32_t value_ring_blocks_for(const struct taskset *set)
{
	int64_t bytes = 0;

	for (const struct port *port = set->ports; port != set->ports + set->port_count; port++)
		if (port->writer != PORT_INPUT)
			bytes += whole_size(port->size) * SECONDS_KEPT *
				 (NS_PER_S / task_interval_ns(&set->tasks[port->writer]) + 1);
	return (uint32_t)min64(bytes / BLOCK + 2 * (int64_t)VALUE_RING_LEAST_BLOCKS,
			       VALUE_RING_MOST_BLOCKS);
}

static size_t ring_size(uint32_t blocks)
{
	return HEAD_SIZE + blocks * VALUE_BLOCK_SIZE;
}

size_t value_rings_size(uint32_t blocks)
{
	return ring_size(blocks) + ring_size(VALUE_RING_LEAST_BLOCKS);
}

void value_rings_place(struct value_ring rings[VALUE_RINGS], void *base, uint32_t blocks)
{
	rings[VALUES_OF_JOBS] = (struct value_ring){ .base = base, .blocks = blocks };
	rings[VALUES_OF_OTHERS] = (struct value_ring){ .base = (char *)base + ring_size(blocks),
						       .blocks = VALUE_RING_LEAST_BLOCKS };
}

static union wide *head_of(const struct value_ring *ring)
{
	return (void *)ring->base;
}

static char *here(const struct value_ring *ring)
{
	size_t block = (size_t)((uint32_t)(ring->position / BLOCK) % ring->blocks);

	return ring->base + HEAD_SIZE + block * VALUE_BLOCK_SIZE + ring->position % BLOCK;
}

static int64_t left_in_block(const struct value_ring *ring)
{
	return BLOCK - ring->position % BLOCK;
}

void value_ring_write(struct value_ring *ring, int64_t order, const struct event *event,
		      const void *data)
{
	struct entry entry = { ++ring->count,
			       order,
			       event->t_ns,
			       event->job,
			       event->data.size,
			       (uint16_t)event->task,
			       (uint8_t)event->data.port,
			       event->kind };

	/* There is always room left for the 0 that ends a block. */
	if (whole_size(entry.size) + (int64_t)sizeof(entry) > left_in_block(ring)) {
		memset(here(ring), 0, sizeof(entry));
		ring->position += left_in_block(ring);
	}

	char *to = here(ring);

	/* Pairs with value_ring_read(): who sees these bytes also sees the position before them. */
	atomic_thread_fence(memory_order_release);
	memcpy(to, &entry, sizeof(entry));
	memcpy(to + sizeof(entry), data, entry.size);
	ring->position += whole_size(entry.size);
	atomic_thread_fence(memory_order_release);
	wide_store(head_of(ring), ring->position);
}

/* The writer may be in the block after its position's, which is then the oldest. */
static int64_t oldest_intact(const struct value_ring *ring, int64_t written)
{
	return (written / BLOCK + 2 - ring->blocks) * BLOCK;
}

enum value_reading value_ring_read(struct value_ring *ring, int64_t *order, struct event *event,
				   void *data, int64_t *lost)
{
	for (int64_t written;
	     (written = wide_load(head_of(ring), ring->position)) != ring->position;) {
		struct entry entry;

		if (written < ring->position || written > NEVER / 4)
			return VALUE_DAMAGED;
		ring->position = max64(ring->position, oldest_intact(ring, written));
		atomic_thread_fence(memory_order_acquire);
		memcpy(&entry, here(ring), sizeof(entry));

		bool fits = entry.size <= ANSWERS_ROOM &&
			    whole_size(entry.size) + (int64_t)sizeof(entry) <= left_in_block(ring);

		memcpy(data, here(ring) + sizeof(entry), fits ? entry.size : 0);
		atomic_thread_fence(memory_order_acquire);
		if (ring->position < oldest_intact(ring, wide_load(head_of(ring), written)))
			continue;
		if (!entry.number) {
			ring->position += left_in_block(ring);
			continue;
		}
		if (!fits || entry.number <= ring->count || entry.number > NEVER / 4)
			return VALUE_DAMAGED;
		*lost += entry.number - ring->count - 1;
		ring->count = entry.number;
		ring->position += whole_size(entry.size);
		*order = entry.order;
		*event = event_make(entry.kind, entry.t_ns,
				    entry.task == NO_WRITER ? NO_TASK : entry.task, entry.job);
		event->data.port = entry.port;
		event->data.size = entry.size;
		return VALUE_READ;
	}
	return VALUE_NONE;
}
