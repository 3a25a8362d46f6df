#include "executive/core/job.h"

#include <string.h>

#include "executive/core/state.h"
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"

static struct limits watch_job(void *context, struct progress progress)
{
	struct core *core = context;
	struct limits limits = sched_watch(core->sched, running_job_progress(&core->job, progress));

	limits.wall_ns = sat_add(limits.wall_ns, runtime_epoch_ns(core->setup.runtime));
	limits.stop |= *core->setup.out_of_patience;
	return limits;
}

static int64_t load_ns(const struct core *core, const struct binding *binding)
{
	return script_length_ns(core->setup.script, CUE_INJECT, binding->task->id,
				core->decision.job, binding->model->load_ns);
}

static void burn_load(void)
{
	job_clock_burn(&current_core->clock, load_ns(current_core, current_caller->binding));
}

static void reset_and_run(void)
{
	const struct loaded_task *task = current_caller->binding->task;
	struct core *core = current_core;

	task->reset();
	runner_shield(&core->runner);
	sched_renew_budget(core->sched,
			   running_job_progress(&core->job, job_clock_read(&core->clock)));
	runner_unshield(&core->runner, true);
	task->function();
}

static struct call_result run_here(struct core *core, const struct binding *binding)
{
	const struct decision *decision = &core->decision;
	const struct loaded_task *task = binding->task;
	struct caller caller = { .binding = binding,
				 .role = ROLE_JOB,
				 .job = decision->job,
				 .release_ns = decision->release_ns,
				 .deadline_ns = decision->deadline_ns };
	struct call call = {
		.function = task->function ? task->function : burn_load,
		.code = (uintptr_t)task->function,
		.watch = { watch_job, core },
		.watch_calls_user = core->hook,
	};

	if (task->function && task->reset && decision->reset)
		call.function = reset_and_run;
	current_caller = &caller;

	struct call_result result = runner_call(&core->runner, &call);

	current_caller = NULL;
	if (result.outcome != OUTCOME_DONE)
		port_table_settle_drafts(task, false);
	return result;
}

static struct call_result run_in_partition(struct core *core, const struct binding *binding)
{
	const struct decision *decision = &core->decision;
	struct errand errand = { .task = binding->task->id,
				 .job = decision->job,
				 .release_ns = decision->release_ns,
				 .deadline_ns = decision->deadline_ns,
				 .load_ns = load_ns(core, binding) };
	struct call_result result = handover_run_job(&core->handover, &core->job, errand,
						     decision->reset && binding->model->reset,
						     (struct watch){ watch_job, core });

	budget_timer_disarm(&core->timer);
	job_clock_note_sleep(&core->clock);
	return result;
}

/* They go into the channel with the crash event. */
static void keep_crash_names(struct core *core, const struct crash_site *crash)
{
	memset(core->crash_text, 0, sizeof(core->crash_text));
	stpcpy(stpcpy(core->crash_text, crash->function) + 1, crash->library);
}

static void complete(struct core *core, const struct loaded_task *task,
		     const struct call_result *result)
{
	int32_t awaited = running_job_release_all(&core->job, result->outcome != OUTCOME_DONE);

	sched_start(core->sched, runtime_time_ns(core->setup.runtime, result->start_ns));
	core->decision.run = false;
	if (result->outcome == OUTCOME_DONE)
		port_table_settle_drafts(task, true);
	if (result->outcome == OUTCOME_CRASHED)
		keep_crash_names(core, &result->crash);
	sched_complete(core->sched, running_job_progress(&core->job, result->progress),
		       (struct ending){
			       .outcome = result->outcome,
			       .deferred_ns = result->deferred_ns,
			       .awaited = awaited == RESOURCE_NONE ? result->awaited : awaited,
			       .signal = result->signal,
			       .exit_status = result->exit_status,
			       .function_offset = result->crash.function_offset,
			       .library_offset = result->crash.library_offset,
		       });
}

void job_run(struct core *core, int64_t now_ns)
{
	const struct binding *binding = &core->schedule->bindings[core->decision.task];
	struct partition *partition = binding->task->partition;

	channel_note_due(core->setup.channel,
			 max64(core->decision.deadline_ns, now_ns) + binding->model->budget_ns);
	if (partition && !handover_claim(&core->handover, partition)) {
		core->decision.run = false;
		sched_drop_for_restart(core->sched, runtime_now_ns(core->setup.runtime));
		return;
	}

	struct call_result result =
		partition ? run_in_partition(core, binding) : run_here(core, binding);

	complete(core, binding->task, &result);
}
