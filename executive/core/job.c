#include "executive/core/job.h"

#include <string.h>

#include "executive/core/arbiter.h"
#include "executive/core/carrier.h"
#include "executive/core/idle.h"
#include "executive/core/library_locks.h"
#include "executive/core/own_time.h"
#include "executive/partition/partition.h"
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"

static struct progress in_run_time(const struct core *core, struct progress progress)
{
	return running_job_progress(&core->leader->job, progress);
}

static struct limits watch_job(void *context, struct progress progress)
{
	struct core *core = context;
	struct limits limits = sched_watch(core->sched, in_run_time(core, progress));

	/* Its time stands still, so each alarm would only bring the next. */
	if (core->leader->job.breakpoints.is_held) {
		limits.cpu_ns = NEVER;
		limits.wall_ns = core->decision.yields ? limits.wall_ns : NEVER;
	}
	limits.wall_ns = sat_add(limits.wall_ns, runtime_epoch_ns(core->setup.runtime));
	limits.stop |= *core->setup.out_of_patience ||
		       (core->decision.yields && *core->setup.is_shut_down);
	return limits;
}

static int64_t spare_ns(void *context, int64_t now_ns)
{
	struct core *core = context;

	return sched_spare_ns(core->sched, runtime_time_ns(core->setup.runtime, now_ns));
}

static int64_t load_ns(const struct core *core, const struct binding *binding)
{
	return script_length_ns(core->setup.script, CUE_INJECT, binding->task->id,
				core->decision.job, binding->model->load_ns);
}

static void burn_load(void)
{
	job_clock_burn(&current_thread->clock,
		       load_ns(current_thread->core, current_caller->binding));
}

static void reset_and_run(void)
{
	const struct loaded_task *task = current_caller->binding->task;
	struct rt_thread *thread = current_thread;

	task->reset();
	runner_shield(&thread->runner);

	bool may_start = !thread->runner.stopping &&
			 sched_end_reset(thread->core->sched,
					 in_run_time(thread->core, job_clock_read(&thread->clock)));

	checkpoint_unshield(&thread->runner, true);
	if (may_start && !thread->runner.stopping)
		task->function();
}

static struct call_result run_here(struct rt_thread *thread, const struct binding *binding)
{
	struct core *core = thread->core;
	const struct decision *decision = &core->decision;
	struct loaded_task *task = binding->task;
	struct caller caller = { .binding = binding,
				 .role = ROLE_JOB,
				 .job = decision->job,
				 .release_ns = decision->release_ns,
				 .deadline_ns = decision->deadline_ns,
				 .answers = thread->answers };
	struct call call = {
		.function = task->function ? task->function : burn_load,
		.code = (uintptr_t)task->function,
		.not_before_ns = core->not_before_ns,
		.watch = { watch_job, core, spare_ns },
		.watch_calls_user = core->hook,
		.endless = task->function ? &task->endless : NULL,
	};

	if (core->carriers)
		arbiter_arrange(core, NULL);
	if (task->function && task->reset && decision->reset) {
		call.function = reset_and_run;
		sched_begin_reset(core->sched);
	}
	if (caller.answers)
		answers_clear(caller.answers);
	current_caller = thread->caller = &caller;

	struct call_result result = runner_call(&thread->runner, &call);

	current_caller = thread->caller = NULL;
	result.answers = caller.answers;
	if (!result.set_aside) {
		own_time_book(thread, thread->runner.start);
		own_time_begin(thread, thread->clock.seen);
	}
	if (result.outcome != OUTCOME_DONE)
		port_table_discard_drafts(task);
	if (result.outcome != OUTCOME_DONE && !result.set_aside)
		library_locks_keep_left(thread);
	return result;
}

static struct call_result run_in_partition(struct rt_thread *thread, const struct binding *binding)
{
	struct core *core = thread->core;
	const struct decision *decision = &core->decision;
	struct errand errand = { .task = binding->task->id,
				 .job = decision->job,
				 .release_ns = decision->release_ns,
				 .deadline_ns = decision->deadline_ns,
				 .load_ns = load_ns(core, binding) };
	struct watch watch = { watch_job, core, spare_ns };

	core->handover.roused = decision->yields ? &core->sleeper.roused : NULL;

	struct call_result result =
		decision->resumed
			? handover_resume_job(&core->handover, &thread->job, watch)
			: handover_run_job(&core->handover, &thread->job, errand,
					   decision->reset && binding->model->reset, watch);

	core->handover.roused = NULL;
	if (!decision->resumed)
		job_clock_note_handover(&thread->clock, result.progress.now_ns,
					result.progress.cpu_ns - result.billed_ns);
	return result;
}

static struct call_result run_on_carrier(struct rt_thread *thread, const struct binding *binding)
{
	struct core *core = thread->core;

	return carrier_run_slice(thread, binding, load_ns(core, binding),
				 (struct watch){ watch_job, core, spare_ns });
}

/* Around a job that this thread only attends to. */
static struct call_result run_elsewhere(struct rt_thread *thread, const struct binding *binding,
					struct call_result (*run)(struct rt_thread *thread,
								  const struct binding *binding))
{
	struct core *core = thread->core;

	if (core->decision.yields)
		idle_expect(
			core,
			sat_add(core->decision.preempt_ns, runtime_epoch_ns(core->setup.runtime)),
			0);
	while (monotonic_ns() < core->not_before_ns)
		;

	struct call_result result = run(thread, binding);

	budget_timer_disarm(&core->timer);
	own_time_leave_out(thread, result.billed_ns);
	own_time_book(thread, job_clock_now(&thread->clock));
	return result;
}

bool job_abandon(void *context, uint32_t index)
{
	struct core *core = context;
	const struct loaded_task *task = core->schedule->bindings[index].task;

	core->backtrace.count = 0;
	if (!task->partition)
		return carrier_abandon(core, task);
	handover_abandon_job(&core->handover, task->partition);
	return false;
}

/* They go into the channel with the crash event. */
static void keep_crash_names(struct core *core, const struct crash_site *crash)
{
	memset(core->crash_text, 0, sizeof(core->crash_text));
	stpcpy(stpcpy(core->crash_text, crash->function) + 1, crash->library);
}

static void record_answers(const struct core *core, const struct call_result *result)
{
	const struct loaded_task *task = core->schedule->bindings[core->decision.task].task;
	struct event event = event_make(
		EVENT_ANSWERS, runtime_time_ns(core->setup.runtime, result->progress.now_ns),
		task->id, core->decision.job);

	event.data.size = (uint32_t)min64(result->answers->used, ANSWERS_ROOM);
	if (event.data.size)
		lane_write_data(core->lane, &event, result->answers->bytes);
}

void job_complete(struct core *core, const struct call_result *result, int32_t awaited)
{
	bool crashed = result->outcome == OUTCOME_CRASHED;

	sched_start(core->sched, runtime_time_ns(core->setup.runtime, result->start_ns));
	core->decision.run = false;
	if (result->outcome == OUTCOME_DONE)
		port_table_publish_drafts(core->schedule->bindings[core->decision.task].task,
					  core->decision.job, result->progress.now_ns);
	else
		core->backtrace = result->site->backtrace;
	if (result->answers && result->outcome != OUTCOME_KILLED && !result->set_aside)
		record_answers(core, result);
	if (crashed)
		keep_crash_names(core, &result->site->crash);
	sched_complete(core->sched, in_run_time(core, result->progress),
		       (struct ending){
			       .outcome = result->outcome,
			       .set_aside = result->set_aside,
			       .deferred_ns = result->deferred_ns,
			       .awaited = awaited == RESOURCE_NONE ? result->awaited : awaited,
			       .signal = result->signal,
			       .exit_status = result->exit_status,
			       .function_offset = crashed ? result->site->crash.function_offset : 0,
			       .library_offset = crashed ? result->site->crash.library_offset : 0,
		       });
}

bool job_run(struct rt_thread *thread, int64_t now_ns)
{
	struct core *core = thread->core;
	const struct binding *binding = &core->schedule->bindings[core->decision.task];
	struct partition *partition = binding->task->partition;

	lane_note_due(core->lane, now_ns,
		      max64(core->decision.deadline_ns, now_ns) + binding->model->budget_ns);
	if (partition && !handover_claim(&core->handover, partition)) {
		core->decision.run = false;
		sched_drop_for_restart(core->sched, runtime_now_ns(core->setup.runtime));
		return true;
	}
	lane_prefetch(core->lane, binding->task->id);
	thread->job.sched = core->sched;
	if (core->setup.runtime->is_debugged)
		breakpoint_watch_begin(&thread->job.breakpoints,
				       partition ? partition_worker_pid(partition) : core->pid,
				       &core->decision);
	thread->job_name = (struct job_name){ binding->task->id, core->decision.job };

	bool on_carrier = core->decision.yields && !partition;
	struct call_result result = partition	 ? run_elsewhere(thread, binding, run_in_partition)
				    : on_carrier ? run_elsewhere(thread, binding, run_on_carrier)
						 : run_here(thread, binding);
	int32_t awaited = running_job_release_all(&thread->job, result.outcome != OUTCOME_DONE);

	if (result.preempted) {
		core->decision.run = false;
		sched_start(core->sched, runtime_time_ns(core->setup.runtime, result.start_ns));
		sched_preempt(core->sched, in_run_time(core, result.progress));
		return true;
	}
	if (!result.set_aside || on_carrier) {
		job_complete(core, &result, awaited);
		return true;
	}
	/* Its record may have told of that place already. */
	if (memcmp(&result.site->backtrace, &thread->backtrace, sizeof(thread->backtrace)) != 0)
		thread->backtrace = result.site->backtrace;
	else
		thread->backtrace.count = 0;
	return false;
}
