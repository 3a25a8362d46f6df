#include "executive/sched/sporadic/gate.h"

/* All atomics here are sequentially consistent: activations are rare beside their cost. */

static struct gate_slot *slot_of(struct gate *gate, uint32_t number)
{
	return &gate->slots[number % GATE_SLOTS];
}

static void count(struct gate_count *counter, int64_t time_ns, int64_t gap_ns)
{
	/* Of two refusals at once, either is the latest. */
	if (!atomic_exchange(&counter->being_timed, true)) {
		latch_store(&counter->time_ns, time_ns);
		latch_store(&counter->gap_ns, gap_ns);
		counter->being_timed = false;
	}
	counter->count++;
}

/* The time of activation `number`. One that is still being stored is happening now. */
static int64_t time_of(struct gate *gate, uint32_t number, int64_t now_ns)
{
	struct gate_slot *slot = slot_of(gate, number);

	return slot->number == number ? latch_load(&slot->time_ns) : now_ns;
}

static bool is_unused(const struct gate *gate, uint32_t last)
{
	return !last && !gate->has_admitted;
}

/* Signed, because `closed` may have passed a `last` that was read a while ago. */
static bool is_full(const struct gate *gate, uint32_t last)
{
	return (int32_t)(last - gate->closed) >= gate->activations;
}

void gate_configure(struct gate *gate, const struct task *task)
{
	latch_store(&gate->time_frame_ns, task->time_frame_ns);
	gate->activations = task->activations;
	gate->on_arrival = task->on_arrival;
	gate->open = true;
}

enum admission gate_arrive(struct gate *gate, int64_t time_ns)
{
	uint32_t last = gate->admitted;
	int64_t gap_ns;
	bool early;

	do {
		gap_ns = is_unused(gate, last) ? NEVER
					       : max64(time_ns - time_of(gate, last, time_ns), 0);
		early = gap_ns < latch_load(&gate->time_frame_ns);
		if (is_full(gate, last)) {
			count(&gate->full, time_ns, gap_ns);
			return REFUSED_FULL;
		}
		if (early && gate->on_arrival != ACTION_ACCEPT) {
			count(&gate->early, time_ns, gap_ns);
			return REFUSED_EARLY;
		}
	} while (!atomic_compare_exchange_weak(&gate->admitted, &last, last + 1));

	struct gate_slot *slot = slot_of(gate, last + 1);

	gate->has_admitted = true;
	latch_store(&slot->time_ns, time_ns);
	slot->early = early;
	slot->number = last + 1; /* last: pairs with the loads in time_of() and gate_take() */
	if (early)
		count(&gate->early, time_ns, gap_ns);
	return early ? ADMITTED_EARLY : ADMITTED;
}

int64_t gate_opens_ns(struct gate *gate)
{
	uint32_t last = gate->admitted;

	if (is_full(gate, last))
		return NEVER;
	if (is_unused(gate, last))
		return 0;
	return sat_add(time_of(gate, last, NEVER), latch_load(&gate->time_frame_ns));
}

bool gate_take(struct gate *gate, int64_t *time_ns, bool *early)
{
	struct gate_slot *slot = slot_of(gate, gate->taken + 1);

	if (slot->number != gate->taken + 1)
		return false;
	*time_ns = latch_load(&slot->time_ns);
	*early = slot->early;
	gate->taken++;
	return true;
}

int64_t gate_peek_ns(struct gate *gate)
{
	for (uint32_t number = gate->taken + 1; slot_of(gate, number)->number == number; number++)
		if (!slot_of(gate, number)->early)
			return latch_load(&slot_of(gate, number)->time_ns);
	return NEVER;
}

void gate_close_one(struct gate *gate)
{
	gate->closed++;
}
