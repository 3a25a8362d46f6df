/* A binary min-heap in storage that the caller sizes. Equal keys come out by id. */
#pragma once

#include "config/base/arith.h"

struct heap_entry {
	int64_t key;
	uint32_t id;
};

struct heap {
	struct heap_entry *entries;
	uint32_t count;
};

static inline bool heap_before(struct heap_entry a, struct heap_entry b)
{
	return a.key < b.key || (a.key == b.key && a.id < b.id);
}

static inline int64_t heap_least(const struct heap *heap)
{
	return heap->count ? heap->entries[0].key : NEVER;
}

static inline void heap_push(struct heap *heap, int64_t key, uint32_t id)
{
	struct heap_entry entry = { key, id };
	uint32_t at = heap->count++;

	for (; at && heap_before(entry, heap->entries[(at - 1) / 2]); at = (at - 1) / 2)
		heap->entries[at] = heap->entries[(at - 1) / 2];
	heap->entries[at] = entry;
}

static inline void heap_replace_top(struct heap *heap, int64_t key, uint32_t id)
{
	struct heap_entry entry = { key, id }, *entries = heap->entries;
	uint32_t at = 0;

	for (uint32_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
		if (child + 1 < heap->count && heap_before(entries[child + 1], entries[child]))
			child++;
		if (!heap_before(entries[child], entry))
			break;
		entries[at] = entries[child];
	}
	entries[at] = entry;
}

static inline uint32_t heap_pop(struct heap *heap)
{
	uint32_t id = heap->entries[0].id;
	struct heap_entry last = heap->entries[--heap->count];

	heap_replace_top(heap, last.key, last.id);
	return id;
}
