#include "executive/sched/protect.h"

#include <string.h>

#include "executive/sched/budget.h"
#include "executive/sched/delay.h"
#include "executive/sched/guard/demand_guard.h"
#include "executive/sched/preemption.h"

int64_t sched_budget_left_ns(const struct sched *sched, struct progress progress)
{
	return running_task(sched)->budget_ns - (progress.cpu_ns - sched->running.base.cpu_ns);
}

/* The CPU time that an overrunning job may still borrow. */
static int64_t loan_left_ns(struct sched *sched, struct progress progress)
{
	int64_t left_ns = lending_left_ns(&sched->lending, sched->setup.lending, progress.now_ns);

	return left_ns == NEVER ? NEVER : left_ns - max64(budget_borrowed_ns(sched, progress), 0);
}

static struct limits next_limits(struct sched *sched, struct progress progress)
{
	const struct running *run = &sched->running;
	struct limits limits = { .cpu_ns = NEVER, .wall_ns = NEVER };

	if (!run->job->overran) {
		limits.cpu_ns = progress.cpu_ns + sched_budget_left_ns(sched, progress);
		/* Time that the host took moves this out: a job is never stopped for that. */
		limits.wall_ns =
			max64(run->limit_ns, progress.now_ns - budget_excess_ns(sched, progress));
	} else if (run->job->reaction != ACTION_REPORT) {
		int64_t left_ns = loan_left_ns(sched, progress);

		if (left_ns <= 0)
			return (struct limits){ .stop = true };
		limits.cpu_ns = sat_add(progress.cpu_ns, left_ns);
		limits.wall_ns = run->limit_ns;
	}
	limits.wall_ns = min64(limits.wall_ns, budget_next_lock_end_ns(sched, progress));
	return limits;
}

struct limits sched_watch(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;

	delay_observe(sched, progress);
	budget_check_all(sched, progress, 0);
	if (run->job->stream->yields)
		return preemption_watch(sched, progress);
	if (run->stop)
		return (struct limits){ .stop = true };
	budget_update_limit(sched);
	if (progress.now_ns >= run->limit_ns && budget_excess_ns(sched, progress) >= 0) {
		if (!run->job->overran)
			budget_overrun(sched, progress, 0, true);
		run->stop |= run->job->reaction != ACTION_REPORT;
	}

	struct limits limits =
		run->stop ? (struct limits){ .stop = true } : next_limits(sched, progress);

	run->stop = limits.stop;
	return limits;
}

int64_t sched_spare_ns(struct sched *sched, int64_t now_ns)
{
	int64_t latest_ns = sched->rule->latest_start_ns(sched, budget_level_to_spare(sched));

	return max64(latest_ns - now_ns - task_overhead_ns(sched->setup.set, running_task(sched)),
		     0);
}

void sched_begin_reset(struct sched *sched)
{
	sched->running.job->reset = RESET_RUNS;
}

bool sched_end_reset(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	const struct stream *stream = run->job->stream;
	int64_t end_ns = progress.now_ns + stream->cost_ns;

	if (stream->yields || run->job->overran || end_ns > run->job->deadline_ns ||
	    end_ns > sched->rule->latest_start_ns(sched, sched->floor)) {
		/* A lock that the reset has kept is the job's to give back. */
		bool starts = sched_budget_left_ns(sched, progress) > stream->usual_cpu_ns ||
			      run->lock_count;

		run->job->reset = starts ? RESET_SHARES_BUDGET : RESET_TOOK_THE_TURN;
		return starts;
	}
	demand_guard_charge(sched, progress.now_ns - run->slot_ns, sched->floor);
	run->job->reset = RESET_NOT_IN_THE_WAY;
	run->base = progress;
	run->slot_ns = progress.now_ns;
	run->budget_end_ns = progress.now_ns + stream->task->budget_ns;
	run->stall_count = 0;
	run->stalled_ns = 0;
	run->has_limit = run->is_over = false;
	return true;
}

void sched_lock(struct sched *sched, struct progress progress, int32_t resource)
{
	struct running *run = &sched->running;

	run->locks[run->lock_count++] = (struct held_lock){
		.resource = resource,
		.since_ns = progress_own_ns(progress),
		.budget_ns = task_lock_budget_ns(running_task(sched), resource),
	};
}

bool sched_unlock(struct sched *sched, struct progress progress, int32_t resource)
{
	struct running *run = &sched->running;

	for (uint32_t i = run->lock_count; i--;) {
		if (run->locks[i].resource != resource)
			continue;
		budget_check_lock(sched, &run->locks[i], progress, 1);
		memmove(&run->locks[i], &run->locks[i + 1],
			(--run->lock_count - i) * sizeof(run->locks[0]));
		return true;
	}
	return false;
}
