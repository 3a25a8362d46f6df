#include "executive/proof/plan/windows.h"

#include <stdlib.h>

#include "config/precedence.h"

/* The task's job of that release, or NULL. */
static struct window *job_released_at(const struct windows *windows, uint32_t task,
				      int64_t release_ns)
{
	const struct lane *lane = &windows->lanes[task];
	int64_t number = series_count_before(&lane->series, release_ns);

	if (number >= lane->end - lane->first ||
	    series_release_ns(&lane->series, number) != release_ns)
		return NULL;
	return &windows->jobs[lane->first + number];
}

int64_t windows_release_ns(const struct windows *windows, uint32_t job)
{
	const struct lane *lane = &windows->lanes[windows->jobs[job].task];

	return series_release_ns(&lane->series, job - lane->first);
}

static void start_after_others(struct windows *windows, struct window *job, int64_t release_ns)
{
	for_each_before(task, &windows->set->tasks[job->task]) {
		const struct window *first = job_released_at(windows, *task, release_ns);

		if (first)
			job->release_ns = max64(job->release_ns,
						first->release_ns + windows->lanes[*task].cost_ns);
	}
}

static void make_others_end_before(struct windows *windows, const struct window *job,
				   int64_t release_ns)
{
	for_each_before(task, &windows->set->tasks[job->task]) {
		struct window *first = job_released_at(windows, *task, release_ns);

		if (first)
			first->deadline_ns =
				min64(first->deadline_ns,
				      job->deadline_ns - windows->lanes[job->task].cost_ns);
	}
}

static void narrow_all(struct windows *windows)
{
	for (uint32_t i = 0; i < windows->sorted_count; i++) {
		const struct lane *lane = &windows->lanes[windows->sorted[i]];

		for (uint32_t job = lane->first; job < lane->end; job++)
			start_after_others(windows, &windows->jobs[job],
					   windows_release_ns(windows, job));
	}
	for (uint32_t i = windows->sorted_count; i--;) {
		const struct lane *lane = &windows->lanes[windows->sorted[i]];

		for (uint32_t job = lane->first; job < lane->end; job++)
			make_others_end_before(windows, &windows->jobs[job],
					       windows_release_ns(windows, job));
	}
}

static bool init_groups(struct windows *windows, struct effort *effort)
{
	const struct task *tasks = windows->set->tasks;
	const uint32_t *sorted = windows->sorted;

	windows->own = effort_allocate(effort, windows->total, sizeof(struct bounds));
	if (!windows->own)
		return false;
	for (uint32_t job = 0; job < windows->total; job++)
		windows->own[job] = (struct bounds){ windows->jobs[job].release_ns,
						     windows->jobs[job].deadline_ns };
	for (uint32_t from = 0, to = 0; from < windows->sorted_count; from = to) {
		while (to < windows->sorted_count &&
		       tasks[sorted[to]].group == tasks[sorted[from]].group)
			to++;
		for (uint32_t i = from; i < to; i++) {
			struct lane *lane = &windows->lanes[sorted[i]];

			lane->group_from = from;
			lane->group_to = to;
			effort_spend(effort, (int64_t)(lane->end - lane->first) *
						     tasks[sorted[i]].after_count);
		}
	}
	if (!effort_spend(effort, 0))
		return false;
	narrow_all(windows);
	return true;
}

bool windows_init(struct windows *windows, const struct taskset *set, const struct series *series,
		  int64_t end_ns, struct effort *effort)
{
	*windows = (struct windows){ .set = set };
	windows->lanes = effort_allocate(effort, set->task_count, sizeof(struct lane));
	windows->sorted = effort_check_memory(effort, precedence_sort(set, &windows->sorted_count));
	if (!windows->lanes || !windows->sorted)
		return false;
	for (uint32_t i = 0; i < set->task_count; i++) {
		struct lane *lane = &windows->lanes[i];

		lane->series = series_at(set, series, i);
		lane->cost_ns = task_cost_ns(set, &set->tasks[i]);
		lane->first = lane->next = windows->total;
		lane->end = windows->total += (uint32_t)series_count_before(&lane->series, end_ns);
	}
	if (effort_spend(effort, windows->total))
		windows->jobs = effort_allocate(effort, windows->total, sizeof(struct window));
	if (!windows->jobs)
		return false;
	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct lane *lane = &windows->lanes[i];

		for (uint32_t job = lane->first; job < lane->end; job++) {
			int64_t release_ns = series_release_ns(&lane->series, job - lane->first);

			windows->jobs[job] =
				(struct window){ release_ns + set->platform.latency_ns,
						 release_ns + lane->series.window_ns, 0, i };
		}
	}
	return !windows->sorted_count || init_groups(windows, effort);
}

void windows_free(struct windows *windows)
{
	free(windows->jobs);
	free(windows->lanes);
	free(windows->sorted);
	free(windows->own);
}

struct bounds windows_own_bounds(const struct windows *windows, uint32_t job)
{
	return windows->own ? windows->own[job]
			    : (struct bounds){ windows->jobs[job].release_ns,
					       windows->jobs[job].deadline_ns };
}

static void take_bounds(struct window *job, struct bounds bounds)
{
	job->release_ns = bounds.release_ns;
	job->deadline_ns = bounds.deadline_ns;
}

void windows_set_own_bounds(struct windows *windows, uint32_t job, struct bounds bounds)
{
	const struct lane *lane = &windows->lanes[windows->jobs[job].task];

	take_bounds(&windows->jobs[job], bounds);
	if (!windows->own)
		return;
	windows->own[job] = bounds;

	int64_t release_ns = windows_release_ns(windows, job);

	for (uint32_t i = lane->group_from; i < lane->group_to; i++) {
		struct window *other = job_released_at(windows, windows->sorted[i], release_ns);

		if (other) {
			take_bounds(other, windows->own[other - windows->jobs]);
			start_after_others(windows, other, release_ns);
		}
	}
	for (uint32_t i = lane->group_to; i-- > lane->group_from;) {
		const struct window *other =
			job_released_at(windows, windows->sorted[i], release_ns);

		if (other)
			make_others_end_before(windows, other, release_ns);
	}
}

bool windows_was_blamed_since(const struct windows *windows, uint32_t job, int64_t node)
{
	const struct lane *lane = &windows->lanes[windows->jobs[job].task];

	for (uint32_t i = lane->group_from; i < lane->group_to; i++) {
		const struct window *other = job_released_at(windows, windows->sorted[i],
							     windows_release_ns(windows, job));

		if (other && other->blamed_at > node)
			return true;
	}
	return windows->jobs[job].blamed_at > node;
}
