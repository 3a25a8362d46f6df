#include "executive/sched/completion.h"

#include "executive/sched/budget.h"
#include "executive/sched/delay.h"
#include "executive/sched/preemption.h"
#include "executive/sched/queue.h"
#include "executive/sched/reaction.h"
#include "executive/sched/release.h"
#include "executive/sched/steering.h"

static const struct cause restart_cause = { .kind = CAUSE_RESTART, .resource = RESOURCE_NONE };

static void report_locks_left(struct sched *sched, int64_t now_ns)
{
	for (uint32_t i = 0; i < sched->running.lock_count; i++) {
		struct event event = budget_lock_event(sched, &sched->running.locks[i], now_ns);

		event.action = ACTION_REPORT;
		event.overrun.left_held = true;
		emit(sched, &event);
	}
}

static void report_crash(struct sched *sched, int64_t now_ns, const struct ending *ending)
{
	struct event fault = job_event(EVENT_CRASH, sched->running.job, now_ns);
	enum action action = running_task(sched)->on_overrun;

	fault.crash.signal = ending->signal;
	fault.crash.exit_status = ending->exit_status;
	fault.crash.function_offset = ending->function_offset;
	fault.crash.library_offset = ending->library_offset;
	action = reaction_choose(sched, &fault, action_lets_it_run(action) ? ACTION_KILL : action);
	emit(sched, &fault);
	if (action > sched->running.verdict)
		sched->running.verdict = action;
}

/*
 * Splits the time beyond the job's budget between the job and the host. The job answers for the
 * CPU time that it used, and for a stop that it kept waiting. Returns its share as a cause.
 */
static struct cause account(struct sched *sched, struct progress progress,
			    const struct ending *ending)
{
	struct running *run = &sched->running;
	const struct job *job = run->job;
	int64_t budget_end_ns = run->slot_ns + running_task(sched)->budget_ns;
	int64_t overhead_ns = task_overhead_ns(sched->setup.set, running_task(sched));
	int64_t excess_ns = max64(budget_excess_ns(sched, progress), 0);
	int64_t borrowed_ns = budget_borrowed_ns(sched, progress), late_ns = ending->deferred_ns;
	enum action action = job->overran ? job->reaction : running_task(sched)->on_overrun;
	bool blocked = progress.blocked_ns - run->base.blocked_ns > excess_ns / 2;
	enum level harms_below =
		sched->rule->guarded ? budget_protected_level(sched, action) : LEVELS;
	struct cause cause = {
		.kind = blocked ? CAUSE_BLOCKED : CAUSE_OVERRUN,
		.task = job->stream->index,
		.job = job->number,
		.resource = (int16_t)(blocked ? ending->awaited : RESOURCE_NONE),
	};

	delay_observe(sched, progress);
	if (blocked && run->holder)
		cause = (struct cause){ .kind = CAUSE_STUCK,
					.task = run->holder->index,
					.job = run->holder_job,
					.resource = RESOURCE_NONE };
	if (excess_ns && action != ACTION_REPORT) {
		bool extended = action == ACTION_CONTINUE || progress.blocked_ns;

		if (extended)
			budget_update_limit(sched);

		int64_t allowed_ns = extended ? max64(run->limit_ns - budget_end_ns, 0) : 0;

		if (borrowed_ns - allowed_ns > overhead_ns)
			late_ns = max64(late_ns, borrowed_ns - allowed_ns);
		excess_ns = min64(excess_ns, allowed_ns + late_ns);
	}
	if (action == ACTION_REPORT || late_ns > overhead_ns)
		harms_below = LEVELS;
	lending_book(&sched->lending, sched->setup.lending, borrowed_ns, progress.now_ns);
	/* The CPU time that the job does not answer for went into stopping it. */
	sched->own_excess_ns += max64(borrowed_ns - excess_ns, 0);
	cause.delay_ns = excess_ns;
	if (excess_ns)
		delay_note(sched, cause, run->budget_end_ns, progress.now_ns, harms_below);
	sched->expected_ns = budget_end_ns + excess_ns + overhead_ns;
	delay_note_host(sched, progress.now_ns);
	return cause;
}

/* The job leaves the CPU, for now or for good. Returns its share of a delay, as account() does. */
static struct cause end_slice(struct sched *sched, struct progress progress,
			      const struct ending *ending)
{
	const struct job *job = sched->running.job;

	if (job->stream->task->preemptible) {
		struct event slice = job_event(EVENT_SLICE, job, progress.now_ns);

		slice.run.start_ns = sched->running.start_ns;
		emit(sched, &slice);
	}

	struct cause cause = job->stream->yields ? preemption_end_slice(sched, progress)
						 : account(sched, progress, ending);

	if (job->early)
		lending_book(&sched->lending, sched->setup.lending,
			     min64(progress.cpu_ns, job->stream->task->budget_ns) - job->cpu_ns +
				     task_overhead_ns(sched->setup.set, job->stream->task),
			     progress.now_ns);
	sched->running.job->has_shifted |= sched->steering.pending_ns != 0;
	return cause;
}

/* A release that fell while the steering job ran is past, and does not move. */
static void shift_releases(struct sched *sched, int64_t now_ns)
{
	if (!sched->steering.pending_ns)
		return;
	release_periodic_until(sched, now_ns, now_ns);
	steering_apply(sched);
}

static void count_failure(struct sched *sched, struct stream *stream, bool failed)
{
	stream->needs_reset = failed;
	if (!failed)
		stream->failures = 0;
	else if (stream->task->disable_after && ++stream->failures >= stream->task->disable_after &&
		 sched->running.verdict < ACTION_DISABLE)
		sched->running.verdict = ACTION_DISABLE;
}

/* Only the reset has run. Under a guard, the job itself gets its budget if there is room later. */
static void put_back(struct sched *sched, struct job *job, int64_t now_ns)
{
	sched->running.job = NULL;
	job->stream->needs_reset = job->overran = job->borrows = false;
	job->reset = RESET_NOT_IN_THE_WAY;
	job->start_ns = NOT_STARTED;
	job->cpu_ns = job->blocked_ns = 0;
	if (sched->rule->guarded && now_ns < job->deadline_ns)
		job_shed(sched, job, restart_cause);
	else
		job_drop_for(sched, job, restart_cause, now_ns);
	sched->in_time_until_ns = min64(sched->in_time_until_ns, now_ns - 1);
}

static void close_running_job(struct sched *sched, struct progress progress, struct ending ending)
{
	struct running *run = &sched->running;
	struct job *job = run->job;
	struct stream *stream = job->stream;
	enum outcome outcome = ending.outcome;

	if (outcome == OUTCOME_DONE && progress.now_ns > job->deadline_ns) {
		outcome = OUTCOME_LATE;
		job_mark_late(sched, job, progress.now_ns);
	}
	count_failure(sched, stream, outcome >= OUTCOME_KILLED);
	job->cpu_ns = progress.cpu_ns - run->base.cpu_ns;
	job->blocked_ns = progress.blocked_ns;
	job->set_aside = ending.set_aside;
	if (ending.set_aside)
		stream_mark_stuck(sched, job, run->holder, progress.now_ns);
	if (run->job->reset != RESET_SHARES_BUDGET && outcome <= OUTCOME_LATE)
		stream->usual_cpu_ns = job->cpu_ns;
	else if (run->job->reset == RESET_SHARES_BUDGET && outcome == OUTCOME_KILLED)
		stream->usual_cpu_ns = stream->task->budget_ns;
	stream->last_end_ns = progress.now_ns;
	run->job = NULL;
	job_close(sched, job, outcome, progress.now_ns);
}

void sched_complete(struct sched *sched, struct progress progress, struct ending ending)
{
	struct running *run = &sched->running;
	struct job *job = run->job;
	struct stream *stream = job->stream;
	enum outcome outcome = ending.outcome;

	budget_check_all(sched, progress, 1);
	if (outcome == OUTCOME_DONE)
		report_locks_left(sched, progress.now_ns);
	else if (outcome == OUTCOME_CRASHED)
		report_crash(sched, progress.now_ns, &ending);

	struct cause cause = end_slice(sched, progress, &ending);

	if (outcome == OUTCOME_DONE && run->job->reset == RESET_TOOK_THE_TURN)
		put_back(sched, job, progress.now_ns);
	else
		close_running_job(sched, progress, ending);
	shift_releases(sched, progress.now_ns);
	if (outcome == OUTCOME_CRASHED || cause.kind == CAUSE_STUCK)
		cause.kind = CAUSE_STOPPED;
	if (reaction_apply(sched, stream, run->verdict, cause, progress.now_ns))
		release_end(sched, cause, progress.now_ns);
}

void sched_drop_for_restart(struct sched *sched, int64_t now_ns)
{
	struct job *job = sched->running.job;

	sched->running.job = NULL;
	sched->expected_ns = now_ns + task_overhead_ns(sched->setup.set, job->stream->task);
	job_drop_for(sched, job, restart_cause, now_ns);
}

void sched_preempt(struct sched *sched, struct progress progress)
{
	struct ending ending = { .awaited = RESOURCE_NONE };

	end_slice(sched, progress, &ending);
	sched->running.job->cpu_ns = progress.cpu_ns;
	sched->running.job->blocked_ns = progress.blocked_ns;
	sched->in_time_until_ns = min64(sched->in_time_until_ns, progress.now_ns - 1);
	sched->running.job = NULL;
	shift_releases(sched, progress.now_ns);
}
