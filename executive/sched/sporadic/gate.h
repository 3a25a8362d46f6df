/*
 * Admits or refuses the activations of one sporadic task. The thread that activates runs the rule
 * itself, without locks, so a flood costs the scheduler's thread nothing.
 */
#pragma once

#include <stdatomic.h>

#include "config/base/latch.h"
#include "config/taskset.h"

#define GATE_SLOTS (TASKSET_MAX_ACTIVATIONS + 1)
_Static_assert(!(GATE_SLOTS & (GATE_SLOTS - 1)), "the slots go on in order where the numbers wrap");

enum admission {
	ADMITTED,
	ADMITTED_EARLY,
	REFUSED_EARLY,
	REFUSED_FULL
};

struct gate_slot {
	_Atomic uint32_t number; /* of the activation that is stored */
	struct latch time_ns;
	atomic_bool early;
};

struct gate_count {
	_Atomic uint32_t count;
	atomic_bool being_timed;
	struct latch time_ns, gap_ns; /* of the latest */
};

struct gate {
	/* The task's own, which a reload can change. */
	struct latch time_frame_ns;
	_Atomic int activations;
	_Atomic enum action on_arrival;
	/* Activations are numbered from 1, and the numbers wrap around. */
	_Atomic uint32_t admitted, closed;
	atomic_bool has_admitted;
	uint32_t taken; /* the scheduler's own */
	struct gate_count early, full;
	atomic_bool unreported, open;
	struct gate_slot slots[GATE_SLOTS];
};

void gate_configure(struct gate *gate, const struct task *task);

/* Any thread. */
enum admission gate_arrive(struct gate *gate, int64_t time_ns);

/* Any thread: the earliest time at which an activation would pass, or NEVER while it is full. */
int64_t gate_opens_ns(struct gate *gate);

/*
 * The scheduler's thread: takes the oldest admitted activation, and later says that it has ended.
 */
bool gate_take(struct gate *gate, int64_t *time_ns, bool *early);
void gate_close_one(struct gate *gate);

/* That thread too: the time of the oldest that is not taken and not early, or NEVER. */
int64_t gate_peek_ns(struct gate *gate);
