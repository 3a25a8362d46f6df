#include "executive/sched/guard/demand_guard.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "config/precedence.h"
#include "config/preemption_cost.h"
#include "executive/sched/choice.h"
#include "executive/sched/guard/recovery.h"
#include "executive/sched/guard/slack.h"
#include "executive/sched/precedence.h"

bool demand_guard_init(struct sched *sched)
{
	struct taskset planned = *sched->setup.set;
	int64_t *due_ns = allocate(sched->count, sizeof(int64_t));

	if (sched->setup.guarantee.tasks)
		planned.tasks = sched->setup.guarantee.tasks;

	int64_t *costs_ns = preemption_costs_ns(&planned, sched->floor);
	bool good =
		due_ns && costs_ns && precedence_inherit_deadlines(&planned, sched->floor, due_ns);

	for (uint32_t i = 0; good && i < sched->count; i++) {
		sched->by_index[i]->due_ns = due_ns[i];
		stream_set_claim(sched->by_index[i], sched->by_index[i]->cost_ns + costs_ns[i]);
	}
	free(costs_ns);
	free(due_ns);
	return good;
}

static int64_t unspent_slack_ns(const struct sched *sched)
{
	return sched->setup.guarantee.slack_ns - sched->debt_ns;
}

void demand_guard_charge(struct sched *sched, int64_t delay_ns, enum level harms_below)
{
	if (sched->rule != &demand_guard)
		return;
	sched->debt_ns = sat_add(sched->debt_ns, delay_ns);
	if (unspent_slack_ns(sched) < 0 && harms_below > sched->doubted_below)
		sched->doubted_below = harms_below <= sched->top ? harms_below : sched->top + 1;
}

/* The level above the most critical job that the proof counts on. From there up, none waits. */
static enum level lowest_idle_level(const struct sched *sched)
{
	for_each_ready(stream, sched) {
		if (stream->task->level < sched->floor)
			break;
		if (promised_job(sched, stream))
			return stream->task->level + 1;
	}
	return sched->floor;
}

/* A busy period ends where no job waits that the proof counts on. */
static void end_busy_period(struct sched *sched)
{
	if (lowest_idle_level(sched) == sched->floor) {
		sched->debt_ns = 0;
		sched->doubted_below = sched->floor;
	}
}

static bool holds(struct sched *sched, enum level level, int64_t now_ns)
{
	return now_ns <= slack_latest_start_ns(sched, level);
}

/* No slack is computed while no delay has put a level in doubt. */
static void find_mode(struct sched *sched, int64_t now_ns)
{
	enum level mode = sched->doubted_below > sched->mode ? sched->doubted_below : sched->mode;

	if (mode > sched->floor) {
		enum level idle = lowest_idle_level(sched);

		if (idle == sched->floor || holds(sched, sched->floor, now_ns))
			mode = sched->floor;
		while (mode > sched->floor &&
		       (mode > idle || !sched->tasks_at[mode - 1] ||
			(mode - 1 > sched->floor && holds(sched, mode - 1, now_ns))))
			mode--;
		recovery_set_mode(sched, mode, now_ns);
	}
	sched->doubted_below = sched->floor;
	blame_clear(&sched->blame, mode);
}

static struct job *guarded_job(const struct sched *sched, const struct stream *stream)
{
	return stream->task->level >= sched->mode ? promised_job(sched, stream) : NULL;
}

static struct job *earlier(struct job *a, struct job *b)
{
	return !a || (b && b->due_ns < a->due_ns) ? b : a;
}

/* Of the jobs that the proof counts on, from a level up. */
static struct job *earliest_promised(const struct sched *sched, enum level level)
{
	struct job *earliest = NULL;

	for_each_ready(stream, sched) {
		if (stream->task->level < level)
			break;
		earliest = earlier(earliest, promised_job(sched, stream));
	}
	return earliest;
}

/* Past its grace, a level waits until those above it are idle, and then sheds all that it has. */
static struct job *force_recovery(struct sched *sched, int64_t now_ns)
{
	while (recovery_is_overdue(sched, now_ns)) {
		struct job *higher = earliest_promised(sched, sched->mode);

		if (higher)
			return higher;
		for_each_ready(stream, sched) {
			struct job *job = promised_job(sched, stream);

			if (job && stream->task->level == sched->mode - 1)
				recovery_shed(sched, job);
		}
		find_mode(sched, now_ns);
	}
	return NULL;
}

/* While its late jobs fill a sporadic task's queue, it cannot be activated before one has ended. */
static bool fits_before_own_arrival(struct sched *sched, const struct job *job, int64_t now_ns)
{
	struct stream *stream = job->stream;
	int64_t end_ns = now_ns + stream->cost_ns, next_release_ns = stream->next_release_ns;

	if (!stream->gate || stream->yields || !job->late ||
	    stream->open < (uint32_t)stream->task->activations || job->vacated ||
	    !recovery_admits(sched, job))
		return false;
	stream->next_release_ns = max64(next_release_ns, end_ns);

	bool fits = end_ns <= slack_latest_start_ns(sched, sched->floor);

	stream->next_release_ns = next_release_ns;
	return fits;
}

/*
 * Whether a job can start as a guest where the CPU is free for so long. To stop a preempted job
 * takes time, so one that its task's next job waits for goes on only if it can end.
 */
static bool fits_in(const struct sched *sched, const struct job *job, int64_t room_ns)
{
	const struct stream *stream = job->stream;
	const struct job *next = guarded_job(sched, stream);

	if (!stream->yields)
		return room_ns >= stream->cost_ns;
	return room_ns > stream->yield_ns + (next && next > job ? job_left_ns(job) : 0);
}

/* The earliest job that is guarded, or that ends before the guarded ones need the CPU. */
static struct job *earliest_admissible(struct sched *sched, int64_t now_ns)
{
	end_busy_period(sched);

	int64_t room_ns = slack_latest_start_ns(sched, sched->mode) - now_ns;
	struct job *earliest = NULL;
	enum level behind = LEVEL_QM;

	for_each_ready(stream, sched) {
		/* A level that is catching up shares no time with those below, which rank later. */
		if (stream->task->level < behind)
			break;
		if (sched->mode > sched->floor && stream->task->level >= sched->mode - 1 &&
		    promised_job(sched, stream))
			behind = sched->mode - 1;

		struct job *job = recovery_candidate(sched, stream);

		if (!job || !fits_in(sched, job, room_ns))
			job = guarded_job(sched, stream);
		earliest = earlier(earliest, job);
	}
	return earliest;
}

static bool fits(struct sched *sched, const struct job *job, int64_t now_ns)
{
	return recovery_admits(sched, job) &&
	       fits_in(sched, job, slack_latest_start_ns(sched, sched->mode) - now_ns);
}

static struct job *choose(struct sched *sched, int64_t now_ns)
{
	find_mode(sched, now_ns);

	struct job *job = force_recovery(sched, now_ns);

	if (job)
		return precedence_clear_way(sched, job, NULL, now_ns);
	job = edf_choose(sched, now_ns);
	if (job != guarded_job(sched, job->stream) && !fits_before_own_arrival(sched, job, now_ns))
		job = earliest_admissible(sched, now_ns);

	int64_t due_ns = job ? job->due_ns : 0;

	if (job && job->stream->planned->after_count)
		job = precedence_clear_way(sched, job, fits, now_ns);
	/* It is not this job's turn. One that yields is charged as each slice ends. */
	if (job && !job->stream->yields &&
	    (job != guarded_job(sched, job->stream) || job->due_ns > due_ns))
		demand_guard_charge(sched, job->stream->cost_ns, sched->mode);
	return job;
}

static int64_t quick_start_ns(struct sched *sched, enum level level)
{
	(void)level;
	return sched->running.slot_ns + sched->running.job->stream->cost_ns +
	       max64(unspent_slack_ns(sched), 0);
}

const struct rule demand_guard = {
	.compare = rank_by_criticality,
	.choose = choose,
	.rest = end_busy_period,
	.latest_start_ns = slack_latest_start_ns,
	.quick_start_ns = quick_start_ns,
	.guarded = true,
};
