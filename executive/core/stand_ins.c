#include "executive/core/stand_ins.h"

#include <stdlib.h>
#include <string.h>

#include "executive/core/arbiter.h"
#include "executive/core/aside.h"
#include "executive/core/carrier.h"
#include "executive/core/library_locks.h"
#include "executive/core/loop.h"
#include "executive/core/rt_thread.h"
#include "executive/core/thread_locals.h"

/*
 * Each takes 2.5 MiB. A stuck job can keep a new thread from starting, so every lesser task has one
 * from the outset. The tasks of the highest level share these, and more are added as needed.
 */
#define SHARED_STAND_INS 3
#define LEAST_SPARE 2
#define HEAP_RESERVE ((size_t)256 << 10)
#define START_LIMIT_NS (5 * NS_PER_S)
#define POLL_NS (200 * NS_PER_US)

/* A job that is aside may hold the lock that the kernel needs to give a thread its heap. */
static void prepare_heap(void)
{
	char *reserve = malloc(HEAP_RESERVE);

	if (reserve)
		explicit_bzero(reserve, HEAP_RESERVE);
	free(reserve);
}

static void stand_in(void *argument)
{
	struct core *core = argument;
	struct rt_thread *thread = current_thread;

	fesetenv(&core->threads[0]->runner.float_modes);
	rt_thread_adopt_modes(thread);
	thread_locals_prepare(thread);
	prepare_heap();
	cpu_pin(core->setup.cpu, 0);
	if (thread->is_carrier) {
		carrier_serve(thread);
		return;
	}
	rt_thread_make_spare(thread);
	loop_stand_by(thread);
}

/* Returns whether it has started one. */
static bool start_one(struct core *core)
{
	int64_t wanted = min64(core->stoppable_tasks, max64(core->lesser_tasks + SHARED_STAND_INS,
							    core->aside_count + LEAST_SPARE));
	bool is_carrier = core->carriers < core->wanted_carriers;

	if (core->loop_ended || (is_carrier && arbiter_start(core)) ||
	    (!is_carrier && core->thread_count - core->carriers > min64(wanted, MOST_STAND_INS)) ||
	    rt_thread_start(core, aside_runner_owner, is_carrier, stand_in, core))
		return false;
	core->carriers += is_carrier;
	return true;
}

static uint32_t count_ready_carriers(const struct core *core)
{
	uint32_t count = 0;

	for_each_thread(thread, core)
		count += thread->is_carrier && thread->role != THREAD_STARTING;
	return count;
}

static void want_carriers(struct core *core, const struct taskset *set)
{
	uint32_t count = 0;

	for_each_task(task, set)
		count += task->preemptible && !task->partition;
	core->wanted_carriers = count;
}

static enum status check_carriers(const struct core *core, const struct messages *messages)
{
	if (count_ready_carriers(core) >= core->wanted_carriers)
		return STATUS_GOOD;
	return messages_fail(
		messages, STATUS_HOST_REFUSED,
		"tactus: cannot start a thread for each preemptible task; raise the limits "
		"on threads and locked memory");
}

enum status stand_ins_await_carriers(struct core *core, const struct taskset *set,
				     const struct messages *messages)
{
	int64_t until_ns = monotonic_ns() + START_LIMIT_NS;

	want_carriers(core, set);
	while (count_ready_carriers(core) < core->wanted_carriers && !core->loop_ended &&
	       monotonic_ns() < until_ns)
		pause_ns(POLL_NS);
	return check_carriers(core, messages);
}

enum status stand_ins_start(struct core *core)
{
	want_carriers(core, &core->schedule->share->set);
	library_locks_prepare(core);
	thread_locals_find_libraries(core);
	thread_locals_prepare(core->threads[0]);
	while (start_one(core))
		while (core->threads[core->thread_count - 1]->role == THREAD_STARTING)
			pause_ns(POLL_NS);
	return check_carriers(core, core->setup.messages);
}

void stand_ins_top_up(struct core *core)
{
	while (start_one(core))
		;
}

static bool is_stuck(const struct core *core, uint32_t id)
{
	for_each_thread(thread, core)
		if (thread->role == THREAD_ASIDE && thread->job_name.task == id)
			return true;
	return false;
}

void stand_ins_await_task(struct core *core, uint32_t id, int64_t until_ns)
{
	aside_release(core);
	while (is_stuck(core, id) && monotonic_ns() < until_ns)
		pause_ns(POLL_NS);
	aside_collect(core);
	aside_hold(core);
}
