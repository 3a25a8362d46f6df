#include "executive/channel/taps.h"

#include <stdlib.h>
#include <string.h>

static bool has_values(enum tap_kind kind)
{
	return kind == TAP_VALUES || kind == TAP_OTHER_VALUES;
}

static bool add_tap(struct taps *taps, const struct lanes *lanes, enum tap_kind kind,
		    uint32_t place)
{
	struct tap *tap = &taps->all[taps->count++];
	struct value_ring rings[VALUE_RINGS];

	*tap = (struct tap){ .kind = kind, .place = place, .lane = lanes_header(lanes, place) };
	if (!has_values(kind))
		return true;
	lanes_place_values(lanes, place, rings);
	tap->values = rings[kind == TAP_VALUES ? VALUES_OF_JOBS : VALUES_OF_OTHERS];
	tap->data = malloc(ANSWERS_ROOM);
	return tap->data;
}

bool taps_open(struct taps *taps, const struct lanes *lanes, bool with_jobs)
{
	taps->all = calloc((size_t)(TAP_OTHER_VALUES + 1) * lanes->count, sizeof(struct tap));

	bool good = taps->all;

	for (enum tap_kind kind = with_jobs ? TAP_JOBS : TAP_VIOLATIONS; kind <= TAP_OTHER_VALUES;
	     kind++) {
		uint32_t count = has_values(kind) && !(with_jobs && lanes->blocks) ? 0
				 : kind >= TAP_NOTES				   ? 1
										   : lanes->count;

		for (uint32_t place = 0; good && place < count; place++)
			good = add_tap(taps, lanes, kind, place);
	}
	return good;
}

void taps_close(struct taps *taps)
{
	for (uint32_t i = 0; i < taps->count; i++)
		free(taps->all[i].data);
	free(taps->all);
}

/* Returns false where the writer has come round to the slot. Pairs with append() in lane.c. */
static bool read_slot(struct tap *tap, enum ring ring)
{
	struct channel_slot *slot = channel_slot(tap->lane, ring, tap->read++);
	size_t text_size = ring_shape(ring).text_size;

	if (wide_load(&slot->number, 0) != tap->read)
		return false;
	atomic_thread_fence(memory_order_acquire);
	tap->order = slot->order;
	tap->record.event = slot->event;
	memcpy(tap->record.text, slot->text, text_size);
	tap->record.text[text_size] = tap->record.text[text_size + 1] = '\0';
	atomic_thread_fence(memory_order_acquire);
	return wide_load(&slot->number, 0) == tap->read;
}

static void fill_from_values(struct taps *taps, struct tap *tap)
{
	enum value_reading reading = value_ring_read(&tap->values, &tap->order, &tap->record.event,
						     tap->data, &taps->lost);

	tap->record.data = tap->data;
	tap->has_record = reading == VALUE_READ;
	/* A partition can write nonsense over its own answers. */
	if (tap->has_record && tap->record.event.kind == EVENT_ANSWERS &&
	    !taps->is_valid(taps->context, &tap->record))
		tap->record.event.data.size = 0;
	taps->damaged |= reading == VALUE_DAMAGED ||
			 (tap->has_record && (!event_has_data(&tap->record.event) ||
					      !taps->is_valid(taps->context, &tap->record)));
}

static void fill(struct taps *taps, struct tap *tap)
{
	enum ring ring = tap->kind == TAP_JOBS	  ? RING_JOBS
			 : tap->kind == TAP_NOTES ? RING_NOTES
						  : RING_VIOLATIONS;
	int64_t written = wide_load(&tap->lane->written[ring], tap->read);

	atomic_thread_fence(memory_order_acquire);
	if (written < tap->read || written > NEVER / 4) {
		taps->damaged = true;
		return;
	}
	while (!tap->has_record && tap->read < written) {
		int64_t behind = max64(written - tap->read - ring_shape(ring).slots, 0);

		tap->read += behind;
		tap->has_record = read_slot(tap, ring);
		taps->lost += behind + !tap->has_record;
		taps->damaged |= tap->has_record && !taps->is_valid(taps->context, &tap->record);
	}
}

/* Until no tap gets a record, so that none which was written before one in view is overlooked. */
static void fill_all(struct taps *taps)
{
	for (bool more = true; more && !taps->damaged;) {
		more = false;
		for (struct tap *tap = taps->all; tap < taps->all + taps->count; tap++) {
			if (tap->has_record)
				continue;
			(has_values(tap->kind) ? fill_from_values : fill)(taps, tap);
			more |= tap->has_record;
		}
	}
}

static bool comes_before(const struct tap *tap, const struct tap *other)
{
	if (tap->kind >= TAP_NOTES)
		return tap->record.event.t_ns < other->record.event.t_ns;
	return tap->order < other->order;
}

struct tap *taps_find_first(struct taps *taps)
{
	struct tap *first = NULL;

	fill_all(taps);
	for (struct tap *tap = taps->all; tap < taps->all + taps->count; tap++)
		if (tap->has_record && (!first || comes_before(tap, first)))
			first = tap;
	return first;
}
