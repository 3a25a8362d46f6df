#include "executive/core/own_time.h"

void own_time_begin(struct rt_thread *thread, struct instant from)
{
	thread->own_from_ns = from.clock_ns;
}

void own_time_leave_out(struct rt_thread *thread, int64_t cpu_ns)
{
	thread->own_from_ns += cpu_ns;
}

void own_time_book(struct rt_thread *thread, struct instant until)
{
	struct core *core = thread->core;
	int64_t own_ns = max64(until.clock_ns - thread->own_from_ns, 0);

	own_time_begin(thread, until);
	lane_note_own_time(core->lane, own_ns);
	/* What it did while the CPU was idle has held no job up. */
	sched_note_own_time(core->sched,
			    min64(own_ns, max64(until.now_ns - core->not_before_ns, 0)));
}
