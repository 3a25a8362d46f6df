#include "executive/core/arbiter.h"

#include "executive/core/rt_thread.h"
#include "executive/host/futex.h"
#include "executive/host/thread.h"

#define TURN_NS (40 * NS_PER_US)
/* Below a partition's worker. */
#define CHOSEN_BELOW_LEADER 2

enum {
	NO_PRIORITY,
	WAITING_PRIORITY, /* also that of the jobs that are aside */
	TURN_PRIORITY,
	ARBITER_PRIORITY,
};

static int chosen_priority(const struct core *core)
{
	return (int)max64(core->setup.rights->priority - CHOSEN_BELOW_LEADER, NO_PRIORITY);
}

/* The leader may preempt this anywhere, and change the carrier's priority meanwhile. */
static void give_turn(struct rt_thread *thread)
{
	int priority;

	rt_thread_set_priority(thread, TURN_PRIORITY);
	if (thread->carrier.priority == NO_PRIORITY)
		pause_ns(TURN_NS);
	do
		rt_thread_set_priority(thread, priority = thread->carrier.priority);
	while (priority != thread->carrier.priority);
}

static void *arbitrate(void *argument)
{
	struct core *core = argument;

	cpu_pin(core->setup.cpu, 0);
	for (uint32_t order; (order = core->arbiter.order) != ARBITER_QUITS;) {
		if (order == ARBITER_RESTS) {
			futex_wait(&core->arbiter.order, ARBITER_RESTS, NEVER);
			continue;
		}
		for_each_thread(thread, core)
			if (thread->role == THREAD_CARRYING &&
			    thread->carrier.priority == NO_PRIORITY &&
			    core->arbiter.order == ARBITER_WORKS)
				give_turn(thread);
		/* The turn of the jobs that are aside. */
		pause_ns(core->aside_count ? TURN_NS : NS_PER_US);
	}
	return NULL;
}

enum status arbiter_start(struct core *core)
{
	struct thread_setup setup = { .name = "tactus-arbiter",
				      .run = arbitrate,
				      .argument = core,
				      .priority = ARBITER_PRIORITY };

	if (core->arbiter.is_started || !core->setup.rights->fifo ||
	    chosen_priority(core) <= ARBITER_PRIORITY)
		return STATUS_GOOD;

	enum status status = thread_start(&core->arbiter.handle, setup, core->setup.messages);

	core->arbiter.is_started = !status;
	return status;
}

static void give_order(struct core *core, enum arbiter_order order)
{
	if (atomic_exchange(&core->arbiter.order, order) == ARBITER_RESTS && order != ARBITER_RESTS)
		futex_wake(&core->arbiter.order);
}

void arbiter_stop(struct core *core)
{
	if (!core->arbiter.is_started)
		return;
	give_order(core, ARBITER_QUITS);
	pthread_join(core->arbiter.handle, NULL);
	core->arbiter.is_started = false;
}

static void set_priority(struct rt_thread *thread, int priority)
{
	if (atomic_exchange(&thread->carrier.priority, priority) != priority)
		rt_thread_set_priority(thread, priority);
}

void arbiter_arrange(struct core *core, struct rt_thread *chosen)
{
	uint32_t waiting = 0;

	for_each_thread(thread, core)
		waiting += thread != chosen && thread->role == THREAD_CARRYING;

	bool takes_turns = core->arbiter.is_started && waiting && waiting + core->aside_count > 1;

	/* A worker that is preempted would take the time of a wait, too. */
	if (chosen || (waiting && core->handover.claimed))
		handover_release(&core->handover);
	for_each_thread(thread, core)
		if (thread != chosen && thread->role == THREAD_CARRYING &&
		    (takes_turns || chosen || thread->carrier.priority == NO_PRIORITY))
			set_priority(thread, takes_turns ? NO_PRIORITY : WAITING_PRIORITY);
	if (chosen)
		set_priority(chosen, chosen_priority(core));
	give_order(core, takes_turns ? ARBITER_WORKS : ARBITER_RESTS);
}

void arbiter_rest(struct core *core)
{
	give_order(core, ARBITER_RESTS);
	for_each_thread(thread, core)
		if (thread->role == THREAD_CARRYING)
			set_priority(thread, NO_PRIORITY);
}

void arbiter_let_go(struct rt_thread *thread)
{
	set_priority(thread, NO_PRIORITY);
}
