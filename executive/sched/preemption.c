#include "executive/sched/preemption.h"

#include "executive/sched/budget.h"
#include "executive/sched/delay.h"
#include "executive/sched/guard/demand_guard.h"

/* Whether that stream's job of that release may have to go before the running one. */
static bool is_more_urgent(const struct sched *sched, const struct stream *stream,
			   int64_t release_ns)
{
	if (stream->disabled || release_ns >= sched->setup.horizon_ns)
		return false;
	return !sched->running.is_guarded ||
	       (stream->task->level >= sched->mode &&
		release_ns + stream->due_ns < sched->running.job->due_ns);
}

static int64_t next_urgent_release_ns(const struct sched *sched)
{
	int64_t release_ns = NEVER;

	for (const struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++)
		if (!stream->gate && is_more_urgent(sched, stream, stream->next_release_ns))
			release_ns = min64(release_ns, stream->next_release_ns);
	return release_ns;
}

/* Of those that the scheduler has not taken in yet. NEVER for none. */
static int64_t first_urgent_arrival_ns(const struct sched *sched)
{
	int64_t first_ns = NEVER;

	for (const struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		int64_t time_ns = stream->gate ? gate_peek_ns(stream->gate) : NEVER;

		if (is_more_urgent(sched, stream, time_ns))
			first_ns = min64(first_ns, time_ns);
	}
	return first_ns;
}

/* Whether it is the job's own turn under the guard, and not spare time that it was given. */
static bool has_the_turn(const struct sched *sched, const struct job *job)
{
	if (!sched->rule->guarded || job->stream->task->level < sched->mode || job_is_guest(job))
		return false;
	for_each_ready(stream, sched) {
		const struct job *other = promised_job(sched, stream);

		if (other && stream->task->level >= sched->mode && other->due_ns < job->due_ns)
			return false;
	}
	return true;
}

void preemption_begin_slice(struct sched *sched, int64_t now_ns)
{
	struct running *run = &sched->running;
	const struct job *job = run->job;
	int64_t lag_ns = sched->setup.release_lag_ns;

	run->slot_ns = now_ns - job->cpu_ns - job->blocked_ns;
	run->base = (struct progress){ 0 };
	run->budget_end_ns = max64(run->slot_ns + job->stream->task->budget_ns, now_ns);
	run->is_over = job->overran;
	run->held_up_from_ns = NEVER;
	run->is_guarded = has_the_turn(sched, job);
	run->yield_ns = sat_add(next_urgent_release_ns(sched), lag_ns);
	if (!sched->rule->guarded || run->is_guarded)
		return;

	int64_t latest_ns = sched->rule->latest_start_ns(sched, sched->mode);

	/* It starts without room only as the run ends, when there is nothing left to harm. */
	if (latest_ns != NEVER && latest_ns - now_ns > job->stream->yield_ns)
		run->yield_ns = min64(run->yield_ns, latest_ns - job->stream->yield_ns);
}

/* For long enough that its waits, and not only its work, explain an overrun. */
static bool has_waited(const struct sched *sched, struct progress progress)
{
	return progress.blocked_ns > running_task(sched)->budget_ns / 10;
}

/* The CPU time that the job has used beyond its budget in this slice. */
static int64_t borrowed_ns(const struct sched *sched, struct progress progress)
{
	return max64(progress.cpu_ns -
			     max64(running_task(sched)->budget_ns, sched->running.job->cpu_ns),
		     0);
}

/* For a job that is over its budget, and may go on. */
static struct limits limit_loan(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	int64_t left_ns = lending_left_ns(&sched->lending, sched->setup.lending, progress.now_ns);

	if (!run->job->borrows && sched->rule->guarded)
		run->yield_ns = min64(run->yield_ns, progress.now_ns);
	run->job->borrows = true;
	if (!sched->rule->guarded)
		budget_update_limit(sched);

	int64_t end_ns = sched->rule->guarded ? run->job->deadline_ns : run->limit_ns;

	if (left_ns != NEVER)
		left_ns -= borrowed_ns(sched, progress);
	return (struct limits){ .stop = left_ns <= 0 || sched->has_successor ||
					progress.now_ns >= end_ns,
				.cpu_ns = sat_add(progress.cpu_ns, max64(left_ns, 0)),
				.wall_ns = end_ns };
}

/*
 * The job should yield, but holds a lock. It has what the others can spare, and within its budget
 * the time that the proof sets aside for this. Returns when that is over.
 */
static int64_t wait_for_unlock(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	const struct task *task = running_task(sched);
	enum level level = sched->rule->guarded ? sched->floor : task->level + 1;

	run->held_up_from_ns = min64(run->held_up_from_ns, progress_own_ns(progress));

	int64_t left_ns = run->job->overran ? 0
					    : run->held_up_from_ns + task_longest_lock_ns(task) -
						      progress_own_ns(progress);
	int64_t end_ns =
		max64(progress.now_ns + left_ns, sched->rule->latest_start_ns(sched, level) -
							 task_overhead_ns(sched->setup.set, task));

	if (progress.now_ns < end_ns)
		return end_ns;
	if (!run->locks[0].reported) {
		run->locks[0].budget_ns =
			min64(run->locks[0].budget_ns, task_longest_lock_ns(task));
		budget_check_lock(sched, &run->locks[0], progress, 0);
	}
	run->stop |= task->on_overrun != ACTION_REPORT;
	return NEVER;
}

struct limits preemption_watch(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	const struct job *job = run->job;
	int64_t excess_ns = budget_excess_ns(sched, progress);
	struct limits limits = { .cpu_ns = NEVER, .wall_ns = NEVER };

	/* Its waits count at once, as the proof has no slack set aside for them. */
	if (!run->stop && !job->overran && excess_ns >= 0) {
		budget_overrun(sched, progress, excess_ns, has_waited(sched, progress));
		run->has_limit = false;
	}
	if (!job->overran)
		limits.wall_ns = progress.now_ns - excess_ns;
	else if (!run->stop && job->reaction != ACTION_REPORT)
		limits = limit_loan(sched, progress);
	run->stop |= limits.stop;
	run->yield_ns = min64(run->yield_ns,
			      sat_add(first_urgent_arrival_ns(sched), sched->setup.release_lag_ns));
	if (progress.now_ns < run->yield_ns)
		limits.wall_ns = min64(limits.wall_ns, run->yield_ns);
	else if (run->lock_count && !run->stop)
		limits.wall_ns = min64(limits.wall_ns, wait_for_unlock(sched, progress));
	else
		limits.yield = true;
	limits.wall_ns = min64(limits.wall_ns, budget_next_lock_end_ns(sched, progress));
	return run->stop ? (struct limits){ .stop = true } : limits;
}

struct cause preemption_end_slice(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	const struct job *job = run->job;
	const struct task *task = job->stream->task;
	int64_t own_ns = progress_own_ns(progress), before_ns = job->cpu_ns + job->blocked_ns;
	int64_t held_ns = max64(own_ns - run->held_up_from_ns, 0);
	int64_t late_ns = sched->setup.set->platform.latency_ns - sched->setup.release_lag_ns;
	bool unchecked = !sched->rule->guarded || task->on_overrun == ACTION_REPORT;
	struct cause cause = { .kind = has_waited(sched, progress) ? CAUSE_BLOCKED : CAUSE_OVERRUN,
			       .task = job->stream->index,
			       .job = job->number,
			       .resource = RESOURCE_NONE };

	delay_observe(sched, progress);
	cause.delay_ns = max64(max64(own_ns - max64(task->budget_ns, before_ns), 0),
			       held_ns - task_longest_lock_ns(task));
	lending_book(&sched->lending, sched->setup.lending, borrowed_ns(sched, progress),
		     progress.now_ns);
	if (unchecked && cause.delay_ns)
		delay_note(sched, cause, progress.now_ns - cause.delay_ns, progress.now_ns, LEVELS);
	else
		demand_guard_charge(sched,
				    run->is_guarded ? cause.delay_ns
						    : own_ns - before_ns + job->stream->yield_ns,
				    sched->mode);

	/* It is the host's doing if the job ran on after it should have been preempted. */
	sched->expected_ns =
		min64(run->slot_ns + own_ns, sat_add(run->yield_ns, held_ns + late_ns)) +
		task_overhead_ns(sched->setup.set, task);
	delay_note_host(sched, progress.now_ns);
	cause.delay_ns = max64(own_ns - task->budget_ns, 0);
	return cause;
}
