#include "executive/core/loop.h"

#include "executive/core/arbiter.h"
#include "executive/core/aside.h"
#include "executive/core/changeover.h"
#include "executive/core/idle.h"
#include "executive/core/job.h"
#include "executive/core/own_time.h"
#include "executive/core/rt_thread.h"
#include "executive/sched/aside.h"

/* So that a thread that has frozen is told from one with nothing to do. */
#define LONGEST_SLEEP_NS (500 * NS_PER_MS)
/* The idle time that passing the loop back may take. */
#define RETURN_NS (100 * NS_PER_US)
/* A job is chosen and made ready so long before its release, while the caches are cold. */
#define LEAD_NS (10 * NS_PER_US)
#define WIND_DOWN_NS (20 * NS_PER_MS)

static void await_release(struct core *core, int64_t now_ns)
{
	int64_t due_ns = min64(core->decision.wake_ns, now_ns + LONGEST_SLEEP_NS);

	lane_note_due(core->lane, now_ns, due_ns);
	handover_release(&core->handover);
	if (core->carriers)
		arbiter_rest(core);

	/* An activation within the lead is seen late, and the proof allows the latency for that. */
	int64_t lead_ns = min64(LEAD_NS, core->schedule->share->set.platform.latency_ns);

	due_ns += runtime_epoch_ns(core->setup.runtime);
	if (idle_until(core, due_ns, lead_ns))
		core->not_before_ns = due_ns;
}

/* The first thread ran the inits, so libraries may have tied state to it. */
static bool return_to_first_thread(struct rt_thread *thread)
{
	struct core *core = thread->core;
	struct rt_thread *first = core->threads[0];

	if (first->role != THREAD_SPARE)
		return false;
	thread->runner.timer = NULL;
	budget_timer_point_at(&core->timer, &first->target);
	first->role = THREAD_LEADING;
	rt_thread_make_spare(thread);
	rt_thread_order(first, ORDER_LEAD);
	return true;
}

/* Returns false once the thread has lost the loop. */
static bool run_job(struct rt_thread *thread, int64_t now_ns)
{
	struct core *core = thread->core;

	if (core->aside_count && core->schedule->bindings[core->decision.task].task->partition)
		aside_release(core);
	else if (core->aside_count)
		aside_hold(core);
	if (core->decision.yields)
		changeover_announce(core);
	if (job_run(thread, now_ns))
		return true;
	aside_note_freed(thread);
	return false;
}

/* Likewise. */
static bool rest(struct rt_thread *thread, int64_t now_ns)
{
	struct core *core = thread->core;

	if (core->runs_users_code)
		aside_release(core);
	if (core->decision.wake_ns - now_ns > RETURN_NS && return_to_first_thread(thread))
		return false;
	if (!changeover_try(core, now_ns))
		await_release(core, now_ns);
	return true;
}

/* Likewise. Jobs that are aside get a moment to end, so that the finis find nothing half done. */
static bool wind_down(struct rt_thread *thread)
{
	struct core *core = thread->core;
	int64_t until_ns = monotonic_ns() + WIND_DOWN_NS;

	handover_release(&core->handover);
	aside_hurry(core);
	aside_release(core);
	while (core->aside_count && monotonic_ns() < until_ns) {
		idle_until(core, until_ns, 0);
		aside_collect(core);
	}
	sched_report_still_stuck(core->sched, runtime_now_ns(core->setup.runtime));
	return !return_to_first_thread(thread);
}

/* Returns whether the loop has ended on this thread. */
static bool lead(struct rt_thread *thread)
{
	struct core *core = thread->core;
	const struct core_setup *setup = &core->setup;

	own_time_begin(thread, job_clock_now(&thread->clock));
	while (!core->decision.finished) {
		if (core->aside_count)
			aside_collect(core);

		struct instant now = job_clock_now(&thread->clock);
		int64_t now_ns =
			runtime_time_ns(setup->runtime, max64(now.now_ns, core->not_before_ns));

		own_time_book(thread, now);
		if (*setup->stop_requested)
			sched_close(core->sched, now_ns);
		if (*setup->out_of_patience || *setup->is_shut_down)
			sched_abandon(core->sched, now_ns);
		core->decision = sched_decide(core->sched, now_ns);
		if (core->decision.finished && sched_was_shut_down(core->sched))
			setup->on_shutdown(setup->context);
		if (!(core->decision.run	? run_job(thread, now_ns)
		      : core->decision.finished ? wind_down(thread)
						: rest(thread, now_ns)))
			return false;
	}
	core->shortest_limit_ns = NEVER;
	idle_expect(core, NEVER, 0);
	core->loop_ended = true;
	setup->after_loop(setup->context);
	return true;
}

void loop_stand_by(struct rt_thread *thread)
{
	for (enum thread_order order; (order = rt_thread_await_order(thread)) != ORDER_QUIT;) {
		if (order == ORDER_LEAD)
			rt_thread_take_lead(thread);
		if ((order == ORDER_LEAD || aside_inspect(thread)) && lead(thread))
			return;
	}
}

void loop_run(struct core *core)
{
	int64_t epoch_ns = runtime_epoch_ns(core->setup.runtime);

	job_clock_forget_page_faults(&core->threads[0]->clock);
	while (monotonic_ns() < epoch_ns)
		idle_until(core, epoch_ns, 0);
	if (!lead(core->threads[0]))
		loop_stand_by(core->threads[0]);
}
