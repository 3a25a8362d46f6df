#include "executive/sched/sched.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "executive/sched/aside.h"
#include "executive/sched/choice.h"
#include "executive/sched/delay.h"
#include "executive/sched/guard/demand_guard.h"
#include "executive/sched/guard/outlook.h"
#include "executive/sched/guard/plan_guard.h"
#include "executive/sched/guard/recovery.h"
#include "executive/sched/policy.h"
#include "executive/sched/precedence.h"
#include "executive/sched/preemption.h"
#include "executive/sched/queue.h"
#include "executive/sched/reaction.h"
#include "executive/sched/release.h"
#include "executive/sched/steering.h"

static int compare_streams(const void *left, const void *right, void *context)
{
	const struct stream *a = left, *b = right;
	const struct sched *sched = context;
	int order = sched->rule->compare(a->task, b->task);

	return order ? order : compare64(a->index, b->index);
}

static bool stream_init(struct sched *sched, uint32_t rank)
{
	struct stream *stream = &sched->streams[rank];
	const struct task *task = stream->task;

	stream->rank = rank;
	stream->planned = sched->rule->guarded && sched->setup.guarantee.tasks
				  ? &sched->setup.guarantee.tasks[stream->index]
				  : task;
	stream->cost_ns = task_cost_ns(sched->setup.set, task) + task_max_shift_ns(task);
	stream->due_ns = task->deadline_ns;
	stream_set_claim(stream, stream->cost_ns);
	/* A plan has room for each job whole. */
	stream->yields =
		task->preemptible && sched->rule != &plan_guard && !sched->rule->preemptive;
	stream->yield_ns = task_overhead_ns(sched->setup.set, task) + task_longest_lock_ns(task) +
			   sched->setup.set->platform.latency_ns;
	stream->queue = allocate((size_t)task->activations + 1, sizeof(struct job));
	sched->by_index[stream->index] = stream;
	sched->tasks_at[task->level]++;
	if (task->level > sched->top)
		sched->top = task->level;
	stream->last_release_ns = NOT_RELEASED;
	sched->by_id[stream->id] = stream;
	if (!task->period_ns && !sched->inbox->entries[stream->id].gate)
		sched->inbox->entries[stream->id].gate = allocate(1, sizeof(*stream->gate));
	stream->gate = task->period_ns ? NULL : sched->inbox->entries[stream->id].gate;
	return stream->queue && (task->period_ns || stream->gate);
}

struct inbox *sched_inbox(const struct sched *sched)
{
	return sched->inbox;
}

static bool sched_init(struct sched *sched, const struct sched_setup *setup)
{
	uint32_t count = setup->set->task_count;

	sched->setup = *setup;
	if (setup->steering)
		sched->steering.following = taskset_following(setup->set);
	sched->set = *setup->set;
	sched->set.platform =
		platform_with_following(setup->set->platform, sched->steering.following);
	sched->setup.set = &sched->set;
	sched->rule = rule_for(setup);
	sched->streams = allocate(count, sizeof(struct stream));
	sched->by_index = allocate(count, sizeof(struct stream *));
	sched->releases.entries = allocate(count, sizeof(struct heap_entry));
	sched->scratch.entries = allocate(count, sizeof(struct heap_entry));
	sched->tick_ns = taskset_tick_ns(setup->set);
	sched->report_ns = sched->give_up_ns = NEVER;
	sched->asleep = true;
	sched->own_excess_ns = -NEVER;
	sched->decided_ns = setup->start_ns;
	sched->steering.total_ns = setup->steering ? latch_load(&setup->steering->total_ns) : 0;
	sched->inbox = setup->inbox ? setup->inbox : inbox_create(count);
	sched->floor = sched->mode = sched->rule->guarded ? setup->guarantee.floor : LEVEL_QM;
	if (!sched->streams || !sched->by_index || !sched->releases.entries ||
	    !sched->scratch.entries || !sched->inbox)
		return false;
	sched->count = count;
	for (uint32_t i = 0; i < count; i++) {
		sched->streams[i] = (struct stream){ .task = &setup->set->tasks[i],
						     .index = i,
						     .id = setup->ids ? setup->ids[i] : i };
		sched->id_count = (uint32_t)max64(sched->id_count, sched->streams[i].id + 1);
	}
	sched->by_id = allocate(sched->id_count, sizeof(struct stream *));
	if (!sched->by_id)
		return false;
	qsort_r(sched->streams, count, sizeof(struct stream), compare_streams, sched);
	for (uint32_t rank = 0; rank < count; rank++)
		if (!stream_init(sched, rank))
			return false;
	outlook_init(sched);
	release_align(sched, setup->start_ns);
	if (!setup->start_ns)
		release_open_inbox(sched);
	if (sched->rule == &plan_guard)
		plan_guard_init(sched);
	return sched->rule != &demand_guard || demand_guard_init(sched);
}

struct sched *sched_create(const struct sched_setup *setup)
{
	struct sched *sched = allocate(1, sizeof(*sched));

	if (sched && sched_init(sched, setup))
		return sched;
	sched_destroy(sched);
	return NULL;
}

void sched_destroy(struct sched *sched)
{
	if (!sched)
		return;
	for (uint32_t rank = 0; rank < sched->count; rank++)
		free(sched->streams[rank].queue);
	if (!sched->setup.inbox)
		inbox_destroy(sched->inbox);
	free(sched->by_id);
	free(sched->streams);
	free(sched->by_index);
	free(sched->releases.entries);
	free(sched->scratch.entries);
	free(sched);
}

static struct decision dispatch(struct sched *sched, struct job *job, int64_t now_ns)
{
	struct stream *stream = job->stream;
	struct running *run = &sched->running;

	/* A task's jobs run in order, so guests that are still ahead of this one have lost out. */
	for (; job > stream->queue; job--)
		job_drop(sched, stream->queue, now_ns);

	run->job = job;
	run->began_ns = now_ns;
	run->slot_ns = now_ns - min64(job->cpu_ns, stream->task->budget_ns);
	/* A preempted job's overrun so far has been accounted for. */
	run->base =
		(struct progress){ .blocked_ns = max64(job->cpu_ns - stream->task->budget_ns, 0) };
	run->budget_end_ns = run->slot_ns + stream->task->budget_ns;
	run->stalled_ns = 0;
	run->has_limit = run->stop = run->is_over = false;
	run->verdict = ACTION_CONTINUE;
	run->lock_count = 0;
	run->holder = NULL;
	run->yield_ns = sched->rule->preemptive
				? sat_add(heap_least(&sched->releases), sched->setup.release_lag_ns)
				: NEVER;
	if (stream->yields)
		preemption_begin_slice(sched, now_ns);
	sched->asleep = false;
	sched->own_excess_ns = -task_overhead_ns(sched->setup.set, stream->task);
	return (struct decision){
		.run = true,
		.task = stream->index,
		.job = job->number,
		.release_ns = job->release_ns,
		.deadline_ns = job->deadline_ns,
		.resumed = job->start_ns != NOT_STARTED,
		.cpu_ns = job->cpu_ns,
		.blocked_ns = job->blocked_ns,
		.yields = stream->yields,
		.preempt_ns = run->yield_ns,
		.reset = stream->needs_reset,
	};
}

static struct decision rest(struct sched *sched, int64_t now_ns)
{
	int64_t lag_ns = sched->setup.release_lag_ns;
	int64_t wake_ns = heap_least(&sched->releases);

	if (now_ns - lag_ns < sched->setup.horizon_ns)
		wake_ns = min64(wake_ns, sched->setup.horizon_ns);
	sched->expected_ns =
		sat_add(heap_least(&sched->releases), sched->setup.set->platform.latency_ns);
	if (sched->rule->rest)
		sched->rule->rest(sched);
	wake_ns = min64(min64(sat_add(wake_ns, lag_ns), sched->recheck_ns),
			min64(sched->report_ns, sched->give_up_ns));

	/* A job that is held back is reported as soon as it can no longer end in time. */
	for_each_ready(stream, sched)
		for (struct job *job = stream->queue; job < stream->queue + stream->open; job++)
			if (!job->late)
				wake_ns = min64(wake_ns, job->deadline_ns - job_left_ns(job) + 1);
	if (!sched->ready_words) {
		blame_clear(&sched->blame, LEVEL_QM);
		sched->mode = sched->floor;
	}
	sched->asleep = true;
	/* What the thread does as it wakes is part of the latency, which is the host's. */
	sched->own_excess_ns = -NEVER;
	return (struct decision){ .wake_ns = wake_ns };
}

static struct decision rest_until(struct sched *sched, int64_t until_ns, int64_t now_ns)
{
	struct decision decision = rest(sched, now_ns);

	decision.wake_ns = min64(decision.wake_ns, until_ns);
	sched->expected_ns =
		min64(sched->expected_ns, until_ns + sched->setup.set->platform.latency_ns);
	return decision;
}

static bool only_late_jobs_wait(const struct sched *sched)
{
	for_each_ready(stream, sched)
		for (uint32_t i = 0; i < stream->open; i++)
			if (!stream->queue[i].late)
				return false;
	return true;
}

static struct job *choose(struct sched *sched, bool closed, int64_t now_ns)
{
	struct job *job = sched->ready_words ? sched->rule->choose(sched, now_ns) : NULL;

	/* With no release to come, a late job that never fitted can harm nothing. */
	if (!job && closed && only_late_jobs_wait(sched))
		job = edf_choose(sched, now_ns);
	/* A job hands its turn to those that it waits for. A guard has seen to that itself. */
	job = precedence_first(sched, job);
	recovery_pass_over(sched, job, now_ns);
	return job;
}

/*
 * A job of the same task that is still preempted is given up, which can leave the task stuck or
 * disabled. Returns whether it has changed anything.
 */
static bool make_way_in_own_task(struct sched *sched, const struct job *job, int64_t now_ns)
{
	struct stream *stream = job->stream;
	int limit = stream->task->disable_after;

	if (job > stream->queue && stream->queue->start_ns != NOT_STARTED)
		job_drop(sched, stream->queue, now_ns);
	else if (limit && stream->failures >= limit)
		reaction_apply(sched, stream, ACTION_DISABLE,
			       (struct cause){ .kind = CAUSE_STOPPED, .resource = RESOURCE_NONE },
			       now_ns);
	else
		return false;
	return true;
}

static struct job *find_preempted_guest(struct sched *sched)
{
	for_each_ready(stream, sched)
		if (stream->queue->start_ns != NOT_STARTED && job_is_guest(stream->queue))
			return stream->queue;
	return NULL;
}

/* A release that is past does not move. */
static void follow_shifts(struct sched *sched, int64_t now_ns)
{
	if (!steering_plan_to_follow(sched, now_ns))
		return;
	release_periodic_until(sched, now_ns, now_ns);
	steering_apply(sched);
}

struct decision sched_decide(struct sched *sched, int64_t now_ns)
{
	release_sporadic(sched, now_ns);
	delay_note_host(sched, now_ns);
	sched->has_stalled = false;
	sched->decided_ns = now_ns;
	sched->recheck_ns = NEVER;
	if (sched->steering.following.step_ns)
		follow_shifts(sched, now_ns);
	release_periodic(sched, now_ns);
	expire_all(sched, now_ns);
	aside_check_limit(sched, now_ns);

	struct job *overdue = sched->setup.is_debugged ? find_preempted_guest(sched) : NULL;

	if (overdue)
		return dispatch(sched, overdue, now_ns);

	bool closed =
		sched->shut_down || now_ns - sched->setup.release_lag_ns >= sched->setup.horizon_ns;

	for (struct job *job; (job = choose(sched, closed, now_ns));) {
		if (job->stream->yields && make_way_in_own_task(sched, job, now_ns))
			continue;
		if (!job->stream->stuck)
			return dispatch(sched, job, now_ns);

		int64_t until_ns = aside_wait_or_drop(sched, job, now_ns);

		if (until_ns)
			return rest_until(sched, until_ns, now_ns);
	}
	if (!closed || sched->ready_words)
		return rest(sched, now_ns);
	release_report_refusals(sched, now_ns, true);
	return (struct decision){ .finished = true };
}

void sched_start(struct sched *sched, int64_t now_ns)
{
	sched->running.start_ns = now_ns;
	if (sched->running.job->start_ns == NOT_STARTED)
		sched->running.job->start_ns = now_ns;
}

void sched_note_own_time(struct sched *sched, int64_t cpu_ns)
{
	sched->own_excess_ns += cpu_ns;
}

void sched_close(struct sched *sched, int64_t now_ns)
{
	release_close(sched, now_ns);
}

void sched_abandon(struct sched *sched, int64_t now_ns)
{
	release_end(sched, (struct cause){ .kind = CAUSE_STOPPED, .resource = RESOURCE_NONE },
		    now_ns);
}

bool sched_was_shut_down(const struct sched *sched)
{
	return sched->shut_down;
}
