#include "executive/sched/gate.h"

/* All atomics here are sequentially consistent: activations are rare beside their cost. */

static struct gate_slot *slot_of(struct gate *gate, int64_t number)
{
	return &gate->slots[number % GATE_SLOTS];
}

static void count(struct gate_count *counter, int64_t time_ns, int64_t gap_ns)
{
	counter->time_ns = time_ns;
	counter->gap_ns = gap_ns;
	counter->count++;
}

/* The time of activation `number`. One that is still being stored is happening now. */
static int64_t time_of(struct gate *gate, int64_t number, int64_t now_ns)
{
	struct gate_slot *slot = slot_of(gate, number);

	return slot->number == number ? slot->time_ns : now_ns;
}

void gate_configure(struct gate *gate, const struct task *task)
{
	gate->time_frame_ns = task->time_frame_ns;
	gate->activations = task->activations;
	gate->on_arrival = task->on_arrival;
	gate->open = true;
}

enum admission gate_arrive(struct gate *gate, int64_t time_ns)
{

	int64_t last = gate->admitted, gap_ns;
	bool early;

	do {
		gap_ns = last ? max64(time_ns - time_of(gate, last, time_ns), 0) : NEVER;
		early = gap_ns < gate->time_frame_ns;
		if (last - gate->closed >= gate->activations) {
			count(&gate->full, time_ns, gap_ns);
			return REFUSED_FULL;
		}
		if (early && gate->on_arrival != ACTION_ACCEPT) {
			count(&gate->early, time_ns, gap_ns);
			return REFUSED_EARLY;
		}
	} while (!atomic_compare_exchange_weak(&gate->admitted, &last, last + 1));

	struct gate_slot *slot = slot_of(gate, last + 1);

	slot->time_ns = time_ns;
	slot->early = early;
	slot->number = last + 1; /* last: pairs with the loads in time_of() and gate_take() */
	if (early)
		count(&gate->early, time_ns, gap_ns);
	return early ? ADMITTED_EARLY : ADMITTED;
}

int64_t gate_opens_ns(struct gate *gate)
{
	int64_t last = gate->admitted;

	if (last - gate->closed >= gate->activations)
		return NEVER;
	return last ? sat_add(time_of(gate, last, NEVER), gate->time_frame_ns) : 0;
}

bool gate_take(struct gate *gate, int64_t *time_ns, bool *early)
{
	struct gate_slot *slot = slot_of(gate, gate->taken + 1);

	if (slot->number != gate->taken + 1)
		return false;
	*time_ns = slot->time_ns;
	*early = slot->early;
	gate->taken++;
	return true;
}

void gate_close_one(struct gate *gate)
{
	gate->closed++;
}
