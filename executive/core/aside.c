#include "executive/core/aside.h"

#include "executive/core/job.h"
#include "executive/core/library_locks.h"
#include "executive/core/rt_thread.h"
#include "executive/host/thread_stat.h"
#include "executive/sched/aside.h"

/* For a thread that can run, but that the host may have kept from its alarm. */
#define LAST_CHANCE_NS (30 * NS_PER_US)
#define HELD_POLL_NS (100 * NS_PER_US)
#define BOOSTED_PRIORITY 1

static void ring(const struct rt_thread *thread)
{
	tgkill(thread->core->pid, thread->target.watched.tid, ALARM_SIGNAL);
}

void aside_summon(struct core *core)
{
	if (!runner_is_in_call(&core->leader->runner))
		return;
	for_each_thread(thread, core) {
		if (thread->role == THREAD_SPARE) {
			rt_thread_order(thread, ORDER_INSPECT);
			return;
		}
	}
}

static void on_overdue(void *thread)
{
	aside_summon(((struct rt_thread *)thread)->core);
}

static void on_alarm(void *thread, uintptr_t address)
{
	library_locks_explain_wait_at(((struct rt_thread *)thread)->core, address);
}

static void on_look_aside(void *context, bool in_own_code)
{
	struct rt_thread *thread = context;
	const struct core *core = thread->core;

	if (!thread->has_answered)
		running_job_give_back_all(&thread->job, true);
	thread->has_answered = true;
	while (in_own_code && core->runs_users_code && !core->awaits_stopped_job)
		pause_ns(HELD_POLL_NS);
}

const struct runner_owner aside_runner_owner = { .on_overdue = on_overdue,
						 .on_alarm = on_alarm,
						 .on_look_aside = on_look_aside };

/* Returns with the job's thread inspected, or false. */
static bool catch_unanswering(struct rt_thread *thread, struct thread_stat *stat)
{
	struct runner *runner = &thread->runner;

	if (!runner_inspect(runner))
		return false;

	bool can_go_aside =
		runner->call->endless && !runner->aside && thread == thread->core->leader;
	uint32_t answers = runner->answers;

	if (can_go_aside)
		*stat = thread_stat_read(thread->target.watched.stat_fd);
	if (can_go_aside && !stat->paused && (stat->waits || runner->seek_start_ns))
		return true;
	runner_end_inspection(runner);
	if (!can_go_aside || stat->paused)
		return false;
	pause_ns(LAST_CHANCE_NS);
	if (!runner_inspect(runner))
		return false;
	if (runner->answers == answers && !runner->aside)
		return true;
	runner_end_inspection(runner);
	return false;
}

static void set_aside(struct rt_thread *thread, struct rt_thread *spare,
		      const struct call_result *result)
{
	struct core *core = thread->core;

	rt_thread_set_priority(thread, 0);
	thread->boosted = thread->has_answered = false;
	thread->backtrace = result->site->backtrace;
	thread->role = THREAD_ASIDE;
	core->aside_count++;
	rt_thread_take_lead(spare);
	running_job_take_from(&thread->job, thread->target.watched.tid);
	job_complete(core, result, thread->job.awaited ? thread->job.awaited->id : RESOURCE_NONE);
	ring(thread);
}

bool aside_inspect(struct rt_thread *spare)
{
	struct core *core = spare->core;
	struct rt_thread *thread = core->leader;
	struct thread_stat stat;
	struct call_result result;

	if (!catch_unanswering(thread, &stat))
		return false;

	struct instant now = { monotonic_ns(), clock_ns(thread->target.watched.clock) };
	struct progress progress = job_clock_read_for(&thread->clock, now, stat.waits);

	progress.page_faults = fault_count_since(&thread->clock.page_faults, stat.page_faults);
	if (stat.waits)
		library_locks_explain_wait_in_kernel(core);
	/* The watch may call the hook, which then runs here, under this thread's protection. */
	budget_timer_point_at(&core->timer, &spare->target);
	spare->runner.timer = &core->timer;
	current_caller = thread->caller;

	bool aside = runner_set_aside(&thread->runner, progress, &result);

	current_caller = NULL;
	if (aside) {
		set_aside(thread, spare, &result);
	} else {
		spare->runner.timer = NULL;
		budget_timer_point_at(&core->timer, &thread->target);
		runner_resume(&thread->runner, progress);
	}
	runner_end_inspection(&thread->runner);
	return aside;
}

void aside_note_freed(struct rt_thread *thread)
{
	thread->role = THREAD_FREED;
	sleeper_rouse(&thread->core->sleeper);
}

void aside_collect(struct core *core)
{
	for_each_thread(thread, core) {
		if (thread->role != THREAD_FREED)
			continue;
		library_locks_keep_left(thread);
		core->backtrace = thread->backtrace;
		sched_note_freed(core->sched, thread->job_name.task,
				 thread->runner.leaving.locks.count,
				 runtime_now_ns(core->setup.runtime));
		core->aside_count--;
		if (thread->is_carrier)
			thread->role = THREAD_CARRIER;
		else
			rt_thread_make_spare(thread);
	}
}

void aside_hold(struct core *core)
{
	core->runs_users_code = true;
	core->awaits_stopped_job = false;
	for_each_thread(thread, core) {
		if (thread->role != THREAD_ASIDE || thread->boosted)
			continue;
		thread->boosted = true;
		ring(thread);
		if (core->setup.rights->priority > BOOSTED_PRIORITY)
			rt_thread_set_priority(thread, BOOSTED_PRIORITY);
	}
}

void aside_release(struct core *core)
{
	core->runs_users_code = false;
	for_each_thread(thread, core) {
		if (thread->role >= THREAD_ASIDE && thread->boosted)
			rt_thread_set_priority(thread, 0);
		thread->boosted = false;
	}
}

void aside_hurry(struct core *core)
{
	for_each_thread(thread, core)
		thread->runner.hurried = true;
}
