#include "executive/proof/search.h"

#include <stdlib.h>

#include "executive/sched/heap.h"

#define MAX_DEPTH (1u << 20)

struct window {
	int64_t release_ns, deadline_ns;
	int64_t blamed_at; /* the last node whose failure needed this job */
	uint32_t task;
};

struct lane {
	int64_t cost_ns;
	uint32_t first, next, end;
};

struct choice {
	int64_t release_ns, deadline_ns;
	uint32_t position; /* the schedule before it is the same with and without the choice */
};

struct branch {
	uint32_t job;
	struct choice original, choices[2];
	uint32_t tried;
	int64_t node;
	/* The blocked jobs are listed here in search.blocked. */
	size_t blocked_from;
};

struct search {
	const struct taskset *set;
	const struct series *series;
	struct effort *effort;
	struct window *jobs;
	struct lane *lanes;
	uint32_t *sequence;
	int64_t *starts;
	uint32_t total, done;
	struct heap ready, waiting;
	struct branch *branches;
	size_t depth, branch_room;
	uint32_t *blocked;
	size_t blocked_count, blocked_room;
	int64_t node;
};

static bool search_init(struct search *search, int64_t end_ns)
{
	const struct taskset *set = search->set;
	size_t total = 0;

	for (uint32_t i = 0; i < set->task_count; i++) {
		struct series series = series_at(set, search->series, i);

		total += (size_t)series_count_before(&series, end_ns);
	}
	if (!effort_spend(search->effort, (int64_t)total))
		return false;
	search->jobs = effort_allocate(search->effort, total, sizeof(struct window));
	search->sequence = effort_allocate(search->effort, total, sizeof(uint32_t));
	search->starts = effort_allocate(search->effort, total, sizeof(int64_t));
	search->lanes = effort_allocate(search->effort, set->task_count, sizeof(struct lane));
	search->ready.entries =
		effort_allocate(search->effort, set->task_count, sizeof(struct heap_entry));
	search->waiting.entries =
		effort_allocate(search->effort, set->task_count, sizeof(struct heap_entry));
	if (!search->jobs || !search->sequence || !search->starts || !search->lanes ||
	    !search->ready.entries || !search->waiting.entries)
		return false;
	for (uint32_t i = 0; i < set->task_count; i++) {
		struct series series = series_at(set, search->series, i);
		uint32_t first = search->total;

		for (int64_t t = series.first_ns; t < end_ns;
		     t = series_release_ns(&series, search->total - first))
			search->jobs[search->total++] =
				(struct window){ t + set->platform.latency_ns, t + series.window_ns,
						 0, i };
		search->lanes[i] = (struct lane){ task_cost_ns(set, &set->tasks[i]), first, first,
						  search->total };
	}
	return true;
}

static void search_free(struct search *search)
{
	free(search->jobs);
	free(search->sequence);
	free(search->starts);
	free(search->lanes);
	free(search->ready.entries);
	free(search->waiting.entries);
	free(search->branches);
	free(search->blocked);
}

static struct window *job_at(const struct search *search, uint32_t position)
{
	return &search->jobs[search->sequence[position]];
}

static int64_t cost_ns(const struct search *search, const struct window *job)
{
	return search->lanes[job->task].cost_ns;
}

static void wait_for_next(struct search *search, uint32_t task)
{
	const struct lane *lane = &search->lanes[task];

	if (lane->next < lane->end)
		heap_push(&search->waiting, search->jobs[lane->next].release_ns, task);
}

/* Extends the schedule by EDF. Returns false when its last job misses. */
static bool run_edf(struct search *search)
{
	uint32_t done = search->done;
	int64_t now_ns =
		done ? search->starts[done - 1] + cost_ns(search, job_at(search, done - 1)) : 0;

	search->ready.count = search->waiting.count = 0;
	for (uint32_t task = 0; task < search->set->task_count; task++)
		wait_for_next(search, task);
	while (search->done < search->total) {
		if (!search->ready.count)
			now_ns = max64(now_ns, heap_least(&search->waiting));
		while (heap_least(&search->waiting) <= now_ns) {
			uint32_t task = heap_pop(&search->waiting);

			heap_push(&search->ready,
				  search->jobs[search->lanes[task].next].deadline_ns, task);
		}

		uint32_t task = heap_pop(&search->ready), job = search->lanes[task].next++;

		search->sequence[search->done] = job;
		search->starts[search->done++] = now_ns;
		now_ns += search->lanes[task].cost_ns;
		if (now_ns > search->jobs[job].deadline_ns)
			return false;
		wait_for_next(search, task);
	}
	return true;
}

static void rewind_to(struct search *search, uint32_t position)
{
	while (search->done > position)
		search->lanes[job_at(search, --search->done)->task].next--;
}

static void apply(struct search *search, uint32_t job, struct choice choice, uint32_t position)
{
	search->jobs[job].release_ns = choice.release_ns;
	search->jobs[job].deadline_ns = choice.deadline_ns;
	rewind_to(search, position);
}

static uint32_t first_start_from(const struct search *search, int64_t time_ns)
{
	uint32_t low = 0, high = search->done;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (search->starts[middle] < time_ns)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* For one more branch, and for so many blocked jobs in all. */
static bool make_room(struct search *search, size_t blocked_count)
{
	if (search->depth == search->branch_room) {
		size_t room = 2 * search->branch_room + 64;
		struct branch *branches = reallocarray(search->branches, room, sizeof(*branches));

		if (!effort_check_memory(search->effort, branches))
			return false;
		search->branches = branches;
		search->branch_room = room;
	}
	if (blocked_count > search->blocked_room) {
		uint32_t *blocked =
			reallocarray(search->blocked, 2 * blocked_count, sizeof(*blocked));

		if (!effort_check_memory(search->effort, blocked))
			return false;
		search->blocked = blocked;
		search->blocked_room = 2 * blocked_count;
	}
	return true;
}

static void push_branch(struct search *search, uint32_t position, int64_t after_ns,
			int64_t before_ns)
{
	const struct window *job = job_at(search, position);
	size_t needed = search->blocked_count + search->done - position;

	if (!make_room(search, needed))
		return;
	search->branches[search->depth++] = (struct branch){
		.job = search->sequence[position],
		.original = { job->release_ns, job->deadline_ns, 0 },
		.choices = { { after_ns, job->deadline_ns, position },
			     { job->release_ns, before_ns,
			       first_start_from(search, job->release_ns) } },
		.node = search->node,
		.blocked_from = search->blocked_count,
	};
	while (position < search->done)
		search->blocked[search->blocked_count++] = search->sequence[position++];
}

/* Opens a branch on the job that blocked the miss. Without one, blames the jobs that cannot fit. */
static void open_branch(struct search *search)
{
	int64_t deadline_ns = job_at(search, search->done - 1)->deadline_ns;
	int64_t release_ns = NEVER, work_ns = 0;
	uint32_t position = search->done;

	/* It ends at the latest where the CPU was last idle, as EDF never idles by choice. */
	do {
		const struct window *job = job_at(search, --position);

		if (job->deadline_ns > deadline_ns) {
			push_branch(search, position, release_ns + work_ns, deadline_ns - work_ns);
			return;
		}
		release_ns = min64(release_ns, job->release_ns);
		work_ns += cost_ns(search, job);
	} while (release_ns + work_ns <= deadline_ns);

	while (position < search->done)
		job_at(search, position++)->blamed_at = search->node;
}

/* Applies the next choice of the deepest branch that has one. Returns false when none has. */
static bool next_choice(struct search *search)
{
	for (; search->depth; search->depth--) {
		struct branch *branch = &search->branches[search->depth - 1];
		struct window *job = &search->jobs[branch->job];
		/* A failure that did not need this job would be the same under its other choice. */
		bool matters = !branch->tried || job->blamed_at > branch->node;

		if (branch->tried)
			apply(search, branch->job, branch->original,
			      branch->choices[branch->tried - 1].position);
		while (matters && branch->tried < 2) {
			struct choice choice = branch->choices[branch->tried++];

			if (choice.release_ns + cost_ns(search, job) <= choice.deadline_ns) {
				apply(search, branch->job, choice, choice.position);
				return true;
			}
		}
		for (size_t i = branch->blocked_from; matters && i < search->blocked_count; i++)
			search->jobs[search->blocked[i]].blamed_at = search->node;
		search->blocked_count = branch->blocked_from;
	}
	return false;
}

static enum verdict solve(struct search *search)
{
	for (;;) {
		uint32_t before = search->done;

		search->node++;
		if (run_edf(search))
			return VERDICT_SCHEDULABLE;
		if (!effort_spend(search->effort,
				  search->done - before + search->set->task_count) ||
		    search->depth == MAX_DEPTH || search->blocked_count > (size_t)16 * MAX_DEPTH)
			return VERDICT_UNKNOWN;
		open_branch(search);
		if (search->effort->out_of_memory)
			return VERDICT_UNKNOWN;
		if (!next_choice(search))
			return VERDICT_UNSCHEDULABLE;
	}
}

static int64_t true_release_ns(const struct search *search, uint32_t job)
{
	uint32_t task = search->jobs[job].task;
	struct series series = series_at(search->set, search->series, task);

	return series_release_ns(&series, job - search->lanes[task].first);
}

static bool copy_order(const struct search *search, struct order *order)
{
	struct step *steps = effort_allocate(search->effort, search->total, sizeof(*steps));

	if (!steps)
		return false;
	for (uint32_t i = 0; i < search->total; i++)
		steps[i] = (struct step){ true_release_ns(search, search->sequence[i]),
					  search->starts[i], job_at(search, i)->task };
	*order = (struct order){ steps, search->total, 0 };
	return true;
}

enum verdict order_search(const struct taskset *set, const struct series *series, int64_t end_ns,
			  struct effort *effort, struct order *order, bool *jammed)
{
	struct search search = { .set = set, .series = series, .effort = effort };
	enum verdict verdict = VERDICT_UNKNOWN;

	if (search_init(&search, end_ns))
		verdict = solve(&search);
	for (uint32_t job = 0; jammed && verdict == VERDICT_UNSCHEDULABLE && job < search.total;
	     job++)
		jammed[search.jobs[job].task] |= search.jobs[job].blamed_at != 0;
	if (verdict == VERDICT_SCHEDULABLE && order && !copy_order(&search, order))
		verdict = VERDICT_UNKNOWN;
	search_free(&search);
	return verdict;
}
