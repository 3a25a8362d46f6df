#include "executive/sched/budget.h"

#include "executive/sched/reaction.h"

/* A page fault takes up to some microseconds. So many of them can fill much of a budget. */
#define BUDGET_PER_PAGE_FAULT_NS (25 * NS_PER_US)

enum level budget_protected_level(const struct sched *sched, enum action action)
{
	enum level level = running_task(sched)->level;

	if (action != ACTION_CONTINUE)
		return sched->floor;
	if (!sched->rule->guarded)
		return level + 1;
	return level > sched->floor ? level : sched->floor;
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

void budget_overrun(struct sched *sched, struct progress progress, int64_t excess_ns, bool blocked)
{
	const struct stream *holder = sched->running.holder;
	struct job *job = sched->running.job;
	struct event fault = job_event(EVENT_BUDGET_OVERRUN, job, progress.now_ns - excess_ns);

	fault.overrun.budget_ns = running_task(sched)->budget_ns;
	fault.overrun.blocked = blocked;
	fault.overrun.in_reset = sched->running.job->reset == RESET_RUNS;
	if (holder && blocked) {
		fault.overrun.waited = true;
		fault.overrun.holder_task = holder->index;
		fault.overrun.holder_job = sched->running.holder_job;
	}
	if (progress.page_faults >=
	    max64(fault.overrun.budget_ns / BUDGET_PER_PAGE_FAULT_NS, NOTABLE_PAGE_FAULTS))
		fault.overrun.page_faults = progress.page_faults;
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

int64_t budget_next_lock_end_ns(const struct sched *sched, struct progress progress)
{
	const struct running *run = &sched->running;
	int64_t origin_ns = progress.now_ns - progress_own_ns(progress), end_ns = NEVER;

	for (const struct held_lock *lock = run->locks; lock < run->locks + run->lock_count; lock++)
		if (!lock->reported)
			end_ns =
				min64(end_ns, sat_add(origin_ns + lock->since_ns, lock->budget_ns));
	return end_ns;
}

void budget_check_all(struct sched *sched, struct progress progress, int64_t grace_ns)
{
	struct running *run = &sched->running;
	int64_t excess_ns = budget_borrowed_ns(sched, progress);

	for (uint32_t i = 0; i < run->lock_count && !run->stop; i++)
		budget_check_lock(sched, &run->locks[i], progress, grace_ns);
	if (!run->stop && !run->job->overran && excess_ns >= grace_ns)
		budget_overrun(sched, progress, excess_ns, false);
}

enum level budget_level_to_spare(const struct sched *sched)
{
	const struct job *job = sched->running.job;

	return budget_protected_level(sched, job->overran ? job->reaction
							  : running_task(sched)->on_overrun);
}

/* When the CPU must be free for the jobs of this level and above. */
static int64_t needed_ns(struct sched *sched, enum level level)
{
	return sched->running.job->overran ? sched->rule->latest_start_ns(sched, level)
					   : sched->rule->quick_start_ns(sched, level);
}

void budget_update_limit(struct sched *sched)
{
	struct running *run = &sched->running;

	if (run->has_limit)
		return;

	const struct task *task = running_task(sched);
	enum level level = budget_level_to_spare(sched);
	int64_t free_ns = needed_ns(sched, level);

	/* A library's code can take longer to stop than the overhead. */
	if (task->library && task->partition)
		free_ns -= sched->setup.locate_ns;
	else if (task->library && task->level < sched->top)
		free_ns = min64(free_ns,
				needed_ns(sched, level > task->level ? level : task->level + 1) -
					sched->setup.set_aside_ns);
	run->limit_ns =
		min64(run->job->deadline_ns,
		      free_ns - task_overhead_ns(sched->setup.set, task) - task_max_shift_ns(task));
	run->has_limit = true;
}

int64_t budget_borrowed_ns(const struct sched *sched, struct progress progress)
{
	return progress.cpu_ns - sched->running.base.cpu_ns - running_task(sched)->budget_ns;
}

int64_t budget_excess_ns(const struct sched *sched, struct progress progress)
{
	return progress_own_ns(progress) - progress_own_ns(sched->running.base) -
	       running_task(sched)->budget_ns;
}
