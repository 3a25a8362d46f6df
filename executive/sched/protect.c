/* Timing protection of the running job: its execution budget, its wall time and its locks. */
#include <string.h>

#include "executive/sched/state.h"

static const struct task *running_task(const struct sched *sched)
{
	return sched->running.job->stream->task;
}

/* The job's own time: what it computed and what it waited, but not what the host took. */
static int64_t own_ns(struct progress progress)
{
	return progress.cpu_ns + progress.blocked_ns;
}

static bool lets_it_run(enum action action)
{
	return action == ACTION_CONTINUE || action == ACTION_REPORT;
}

/* The lowest level that a job's excess must not harm. Without a guard its own is fair game. */
static enum level protected_level(const struct sched *sched, enum action action)
{
	enum level level = running_task(sched)->level;

	if (action != ACTION_CONTINUE)
		return sched->floor;
	if (!sched->rule->guarded)
		return level + 1;
	return level > sched->floor ? level : sched->floor;
}

static void set_limit(struct sched *sched, int64_t latest_start_ns)
{
	struct running *run = &sched->running;

	run->limit_ns =
		min64(run->job->deadline_ns,
		      latest_start_ns - task_overhead_ns(sched->setup.set, running_task(sched)));
	run->has_limit = true;
}

static void react(struct sched *sched, struct event *fault)
{
	struct running *run = &sched->running;
	enum action action = reaction_choose(sched, fault, running_task(sched)->on_overrun);

	emit(sched, fault);
	if (!lets_it_run(action)) {
		run->stop = true;
		run->verdict = action > run->verdict ? action : run->verdict;
	}
}

static void overrun(struct sched *sched, int64_t t_ns, bool blocked)
{
	struct job *job = sched->running.job;
	struct event fault = job_event(EVENT_BUDGET_OVERRUN, job, t_ns);

	fault.overrun.budget_ns = running_task(sched)->budget_ns;
	fault.overrun.blocked = blocked;
	react(sched, &fault);
	job->overran = true;
	job->reaction = fault.action;
	/* A blocked job has had its extra time already. */
	sched->running.has_limit = blocked;
}

static struct event lock_event(const struct sched *sched, const struct held_lock *lock,
			       int64_t t_ns)
{
	struct event event = job_event(EVENT_LOCK_OVERRUN, sched->running.job, t_ns);

	event.resource = (int16_t)lock->resource;
	event.overrun.budget_ns = lock->budget_ns;
	return event;
}

/* `grace_ns` is 0 for a job that goes on, and 1 where it ends now: it may use all of a budget. */
static void check_lock(struct sched *sched, struct held_lock *lock, struct progress progress,
		       int64_t grace_ns)
{
	int64_t excess_ns = own_ns(progress) - lock->since_ns - min64(lock->budget_ns, NEVER / 2);

	if (lock->reported || excess_ns < grace_ns)
		return;

	struct event fault = lock_event(sched, lock, progress.now_ns - excess_ns);

	lock->reported = true;
	react(sched, &fault);
}

static void check_budgets(struct sched *sched, struct progress progress, int64_t grace_ns)
{
	struct running *run = &sched->running;
	int64_t excess_ns = progress.cpu_ns - run->base.cpu_ns - running_task(sched)->budget_ns;

	for (uint32_t i = 0; i < run->lock_count && !run->stop; i++)
		check_lock(sched, &run->locks[i], progress, grace_ns);
	if (!run->stop && !run->job->overran && excess_ns >= grace_ns)
		overrun(sched, progress.now_ns - excess_ns, false);
}

static void update_limit(struct sched *sched)
{
	struct job *job = sched->running.job;

	if (sched->running.has_limit)
		return;
	if (job->overran)
		set_limit(sched, sched->rule->latest_start_ns(
					 sched, protected_level(sched, job->reaction)));
	else
		set_limit(sched,
			  sched->rule->quick_start_ns(
				  sched, protected_level(sched, running_task(sched)->on_overrun)));
}

int64_t sched_budget_left_ns(const struct sched *sched, struct progress progress)
{
	return running_task(sched)->budget_ns - (progress.cpu_ns - sched->running.base.cpu_ns);
}

static int64_t own_excess_ns(const struct sched *sched, struct progress progress)
{
	return own_ns(progress) - own_ns(sched->running.base) - running_task(sched)->budget_ns;
}

static struct limits next_limits(const struct sched *sched, struct progress progress)
{
	const struct running *run = &sched->running;
	struct limits limits = { .cpu_ns = NEVER, .wall_ns = NEVER };

	if (!run->job->overran) {
		limits.cpu_ns = progress.cpu_ns + sched_budget_left_ns(sched, progress);
		/* Time that the host took moves this out: a job is never stopped for that. */
		limits.wall_ns =
			max64(run->limit_ns, progress.now_ns - own_excess_ns(sched, progress));
	} else if (run->job->reaction != ACTION_REPORT) {
		limits.wall_ns = run->limit_ns;
	}
	for (const struct held_lock *lock = run->locks; lock < run->locks + run->lock_count; lock++)
		if (!lock->reported)
			limits.wall_ns =
				min64(limits.wall_ns,
				      sat_add(progress.now_ns - own_ns(progress) + lock->since_ns,
					      lock->budget_ns));
	return limits;
}

struct limits sched_watch(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;

	check_budgets(sched, progress, 0);
	if (run->stop)
		return (struct limits){ .stop = true };
	update_limit(sched);
	if (progress.now_ns >= run->limit_ns && own_excess_ns(sched, progress) >= 0) {
		if (!run->job->overran)
			overrun(sched, progress.now_ns, true);
		run->stop |= run->job->reaction != ACTION_REPORT;
	}
	return run->stop ? (struct limits){ .stop = true } : next_limits(sched, progress);
}

void sched_renew_budget(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	int64_t end_ns = progress.now_ns + run->job->stream->cost_ns;

	if (run->job->overran || end_ns > run->job->deadline_ns ||
	    end_ns > sched->rule->latest_start_ns(sched, sched->floor))
		return;
	demand_guard_charge(sched, progress.now_ns - run->slot_ns, sched->floor);
	run->base = progress;
	run->slot_ns = progress.now_ns;
	run->has_limit = false;
}

void sched_lock(struct sched *sched, struct progress progress, int32_t resource)
{
	struct running *run = &sched->running;

	run->locks[run->lock_count++] = (struct held_lock){
		.resource = resource,
		.since_ns = own_ns(progress),
		.budget_ns = task_lock_budget_ns(running_task(sched), resource),
	};
}

bool sched_unlock(struct sched *sched, struct progress progress, int32_t resource)
{
	struct running *run = &sched->running;

	for (uint32_t i = run->lock_count; i--;) {
		if (run->locks[i].resource != resource)
			continue;
		check_lock(sched, &run->locks[i], progress, 1);
		memmove(&run->locks[i], &run->locks[i + 1],
			(--run->lock_count - i) * sizeof(run->locks[0]));
		return true;
	}
	return false;
}

static void report_locks_left(struct sched *sched, int64_t now_ns)
{
	for (uint32_t i = 0; i < sched->running.lock_count; i++) {
		struct event event = lock_event(sched, &sched->running.locks[i], now_ns);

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
	action = reaction_choose(sched, &fault, lets_it_run(action) ? ACTION_KILL : action);
	emit(sched, &fault);
	if (action > sched->running.verdict)
		sched->running.verdict = action;
}

/*
 * Splits the time beyond the job's budget between the job and the host. A stop that came late is
 * the host's doing, unless the job itself kept it waiting. Returns the job's share as a cause.
 */
static struct cause account(struct sched *sched, struct progress progress,
			    const struct ending *ending)
{
	struct running *run = &sched->running;
	const struct job *job = run->job;
	int64_t budget_end_ns = run->slot_ns + running_task(sched)->budget_ns;
	int64_t overhead_ns = task_overhead_ns(sched->setup.set, running_task(sched));
	int64_t excess_ns = max64(own_excess_ns(sched, progress), 0);
	enum action action = job->overran ? job->reaction : running_task(sched)->on_overrun;
	bool blocked = progress.blocked_ns - run->base.blocked_ns > excess_ns / 2;
	enum level harms_below = sched->rule->guarded ? protected_level(sched, action) : LEVELS;
	struct cause cause = {
		.kind = blocked ? CAUSE_BLOCKED : CAUSE_OVERRUN,
		.task = job->stream->index,
		.job = job->number,
		.resource = (int16_t)(blocked ? ending->awaited : RESOURCE_NONE),
	};

	if (excess_ns && action != ACTION_REPORT) {
		bool extended = action == ACTION_CONTINUE || progress.blocked_ns;

		if (extended)
			update_limit(sched);
		excess_ns =
			min64(excess_ns, (extended ? max64(run->limit_ns - budget_end_ns, 0) : 0) +
						 ending->deferred_ns);
	}
	if (action == ACTION_REPORT || ending->deferred_ns > overhead_ns)
		harms_below = LEVELS;
	cause.delay_ns = excess_ns;
	if (excess_ns)
		sched_note_delay(sched, cause, progress.now_ns, harms_below);
	sched->expected_ns = budget_end_ns + excess_ns + overhead_ns;
	sched_note_host(sched, progress.now_ns);
	return cause;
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

void sched_complete(struct sched *sched, struct progress progress, struct ending ending)
{
	struct running *run = &sched->running;
	struct job *job = run->job;
	struct stream *stream = job->stream;
	enum outcome outcome = ending.outcome;

	check_budgets(sched, progress, 1);
	if (outcome == OUTCOME_DONE)
		report_locks_left(sched, progress.now_ns);
	else if (outcome == OUTCOME_CRASHED)
		report_crash(sched, progress.now_ns, &ending);

	struct cause cause = account(sched, progress, &ending);

	if (outcome == OUTCOME_DONE && progress.now_ns > job->deadline_ns) {
		outcome = OUTCOME_LATE;
		job_mark_late(sched, job, progress.now_ns);
	}
	count_failure(sched, stream, outcome >= OUTCOME_KILLED);
	job->cpu_ns = progress.cpu_ns - run->base.cpu_ns;
	stream->last_end_ns = progress.now_ns;
	run->job = NULL;
	job_close(sched, job, outcome, progress.now_ns);
	if (outcome == OUTCOME_CRASHED)
		cause.kind = CAUSE_STOPPED;
	reaction_apply(sched, stream, run->verdict, cause, progress.now_ns);
}

void sched_drop_for_restart(struct sched *sched, int64_t now_ns)
{
	struct job *job = sched->running.job;

	if (!job->late)
		job->cause = (struct cause){ .kind = CAUSE_RESTART, .resource = RESOURCE_NONE };
	job->late = true;
	sched->running.job = NULL;
	sched->expected_ns = now_ns + task_overhead_ns(sched->setup.set, job->stream->task);
	job_drop(sched, job, now_ns);
}

void sched_preempt(struct sched *sched, struct progress progress)
{
	struct ending ending = { .awaited = RESOURCE_NONE };

	account(sched, progress, &ending);
	sched->running.job->cpu_ns = progress.cpu_ns;
	sched->running.job = NULL;
}
