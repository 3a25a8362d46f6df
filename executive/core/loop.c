#include "executive/core/loop.h"

#include "executive/core/changeover.h"
#include "executive/core/idle.h"
#include "executive/core/job.h"
#include "executive/core/state.h"

/* So that a thread that has frozen is told from one with nothing to do. */
#define LONGEST_SLEEP_NS (500 * NS_PER_MS)

static void await_release(struct core *core, int64_t now_ns)
{
	const struct binding *expected = &core->schedule->bindings[core->decision.task];
	int64_t due_ns = min64(core->decision.wake_ns, now_ns + LONGEST_SLEEP_NS);

	channel_note_due(core->setup.channel, due_ns);
	handover_release(&core->handover);
	idle_until(core, due_ns + runtime_epoch_ns(core->setup.runtime),
		   expected->task->partition ? NEVER : expected->model->budget_ns);
}

bool loop_run(struct core *core)
{
	const struct core_setup *setup = &core->setup;
	int64_t epoch_ns = runtime_epoch_ns(setup->runtime);

	while (monotonic_ns() < epoch_ns)
		idle_until(core, epoch_ns, NEVER);
	while (!core->decision.finished) {
		int64_t now_ns = runtime_now_ns(setup->runtime);

		if (*setup->stop_requested)
			sched_close(core->sched, now_ns);
		if (*setup->out_of_patience)
			sched_abandon(core->sched, now_ns);
		core->decision = sched_decide(core->sched, now_ns);
		if (core->decision.run)
			job_run(core, now_ns);
		else if (!core->decision.finished && !changeover_try(core, now_ns))
			await_release(core, now_ns);
	}
	handover_release(&core->handover);
	core->loop_ended = true;
	return !sched_was_shut_down(core->sched);
}
