#include "executive/sched/budget.h"

#include "executive/sched/reaction.h"

enum level budget_protected_level(const struct sched *sched, enum action action)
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
	if (!action_lets_it_run(action)) {
		run->stop = true;
		run->verdict = action > run->verdict ? action : run->verdict;
	}
}

void budget_overrun(struct sched *sched, int64_t t_ns, bool blocked)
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

struct event budget_lock_event(const struct sched *sched, const struct held_lock *lock,
			       int64_t t_ns)
{
	struct event event = job_event(EVENT_LOCK_OVERRUN, sched->running.job, t_ns);

	event.resource = (int16_t)lock->resource;
	event.overrun.budget_ns = lock->budget_ns;
	return event;
}

void budget_check_lock(struct sched *sched, struct held_lock *lock, struct progress progress,
		       int64_t grace_ns)
{
	int64_t excess_ns =
		progress_own_ns(progress) - lock->since_ns - min64(lock->budget_ns, NEVER / 2);

	if (lock->reported || excess_ns < grace_ns)
		return;

	struct event fault = budget_lock_event(sched, lock, progress.now_ns - excess_ns);

	lock->reported = true;
	react(sched, &fault);
}

void budget_check_all(struct sched *sched, struct progress progress, int64_t grace_ns)
{
	struct running *run = &sched->running;
	int64_t excess_ns = progress.cpu_ns - run->base.cpu_ns - running_task(sched)->budget_ns;

	for (uint32_t i = 0; i < run->lock_count && !run->stop; i++)
		budget_check_lock(sched, &run->locks[i], progress, grace_ns);
	if (!run->stop && !run->job->overran && excess_ns >= grace_ns)
		budget_overrun(sched, progress.now_ns - excess_ns, false);
}

void budget_update_limit(struct sched *sched)
{
	struct job *job = sched->running.job;

	if (sched->running.has_limit)
		return;
	if (job->overran)
		set_limit(sched, sched->rule->latest_start_ns(
					 sched, budget_protected_level(sched, job->reaction)));
	else
		set_limit(sched, sched->rule->quick_start_ns(
					 sched, budget_protected_level(
							sched, running_task(sched)->on_overrun)));
}

int64_t budget_excess_ns(const struct sched *sched, struct progress progress)
{
	return progress_own_ns(progress) - progress_own_ns(sched->running.base) -
	       running_task(sched)->budget_ns;
}
