#include "executive/proof/plan/search.h"

#include <stdlib.h>

#include "executive/proof/plan/windows.h"
#include "executive/sched/heap.h"

#define MAX_DEPTH (1u << 20)

struct choice {
	struct bounds bounds;
	uint32_t position; /* the schedule before it is the same with and without the choice */
};

struct branch {
	uint32_t job;
	struct bounds original;
	struct choice choices[2];
	uint32_t tried;
	int64_t node;
	/* The blocked jobs are listed here in search.blocked. */
	size_t blocked_from;
};

struct search {
	struct effort *effort;
	struct windows windows;
	uint32_t *sequence;
	int64_t *starts;
	uint32_t done;
	struct heap ready, waiting;
	struct branch *branches;
	size_t depth, branch_room;
	uint32_t *blocked;
	size_t blocked_count, blocked_room;
	int64_t node;
};

static bool search_init(struct search *search, const struct taskset *set,
			const struct series *series, int64_t end_ns)
{
	if (!windows_init(&search->windows, set, series, end_ns, search->effort))
		return false;
	search->sequence = effort_allocate(search->effort, search->windows.total, sizeof(uint32_t));
	search->starts = effort_allocate(search->effort, search->windows.total, sizeof(int64_t));
	search->ready.entries =
		effort_allocate(search->effort, set->task_count, sizeof(struct heap_entry));
	search->waiting.entries =
		effort_allocate(search->effort, set->task_count, sizeof(struct heap_entry));
	return search->sequence && search->starts && search->ready.entries &&
	       search->waiting.entries;
}

static void search_free(struct search *search)
{
	windows_free(&search->windows);
	free(search->sequence);
	free(search->starts);
	free(search->ready.entries);
	free(search->waiting.entries);
	free(search->branches);
	free(search->blocked);
}

static struct window *job_at(const struct search *search, uint32_t position)
{
	return &search->windows.jobs[search->sequence[position]];
}

static int64_t cost_ns(const struct search *search, const struct window *job)
{
	return search->windows.lanes[job->task].cost_ns;
}

static void wait_for_next(struct search *search, uint32_t task)
{
	const struct lane *lane = &search->windows.lanes[task];

	if (lane->next < lane->end)
		heap_push(&search->waiting, search->windows.jobs[lane->next].release_ns, task);
}

/* Extends the schedule by EDF. Returns false when its last job misses. */
static bool run_edf(struct search *search)
{
	uint32_t done = search->done;
	int64_t now_ns =
		done ? search->starts[done - 1] + cost_ns(search, job_at(search, done - 1)) : 0;

	search->ready.count = search->waiting.count = 0;
	for (uint32_t task = 0; task < search->windows.set->task_count; task++)
		wait_for_next(search, task);
	while (search->done < search->windows.total) {
		if (!search->ready.count)
			now_ns = max64(now_ns, heap_least(&search->waiting));
		while (heap_least(&search->waiting) <= now_ns) {
			uint32_t task = heap_pop(&search->waiting);

			heap_push(
				&search->ready,
				search->windows.jobs[search->windows.lanes[task].next].deadline_ns,
				task);
		}

		uint32_t task = heap_pop(&search->ready), job = search->windows.lanes[task].next++;

		search->sequence[search->done] = job;
		search->starts[search->done++] = now_ns;
		now_ns += search->windows.lanes[task].cost_ns;
		if (now_ns > search->windows.jobs[job].deadline_ns)
			return false;
		wait_for_next(search, task);
	}
	return true;
}

static void rewind_to(struct search *search, uint32_t position)
{
	while (search->done > position)
		search->windows.lanes[job_at(search, --search->done)->task].next--;
}

static void apply(struct search *search, uint32_t job, struct bounds bounds, uint32_t position)
{
	windows_set_own_bounds(&search->windows, job, bounds);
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
	uint32_t job = search->sequence[position];
	struct bounds own = windows_own_bounds(&search->windows, job);
	/* An earlier deadline counts from the job's release, and passes on to those before it. */
	int64_t ready_ns = search->windows.set->tasks[job_at(search, position)->task].after_count
				   ? windows_release_ns(&search->windows, job)
				   : job_at(search, position)->release_ns;
	size_t needed = search->blocked_count + search->done - position;

	if (!make_room(search, needed))
		return;
	search->branches[search->depth++] = (struct branch){
		.job = job,
		.original = own,
		.choices = { { { after_ns, own.deadline_ns }, position },
			     { { own.release_ns, before_ns },
			       first_start_from(search, ready_ns) } },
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
		struct window *job = &search->windows.jobs[branch->job];
		/* A failure that did not need this job would be the same under its other choice. */
		bool matters =
			!branch->tried ||
			windows_was_blamed_since(&search->windows, branch->job, branch->node);

		if (branch->tried)
			apply(search, branch->job, branch->original,
			      branch->choices[branch->tried - 1].position);
		while (matters && branch->tried < 2) {
			struct choice choice = branch->choices[branch->tried++];

			if (choice.bounds.release_ns + cost_ns(search, job) <=
			    choice.bounds.deadline_ns) {
				apply(search, branch->job, choice.bounds, choice.position);
				return true;
			}
		}
		for (size_t i = branch->blocked_from; matters && i < search->blocked_count; i++)
			search->windows.jobs[search->blocked[i]].blamed_at = search->node;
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
				  search->done - before + search->windows.set->task_count) ||
		    search->depth == MAX_DEPTH || search->blocked_count > (size_t)16 * MAX_DEPTH)
			return VERDICT_UNKNOWN;
		open_branch(search);
		if (search->effort->out_of_memory)
			return VERDICT_UNKNOWN;
		if (!next_choice(search))
			return VERDICT_UNSCHEDULABLE;
	}
}

static bool copy_order(const struct search *search, struct order *order)
{
	struct step *steps = effort_allocate(search->effort, search->windows.total, sizeof(*steps));

	if (!steps)
		return false;
	for (uint32_t i = 0; i < search->windows.total; i++)
		steps[i] = (struct step){ windows_release_ns(&search->windows, search->sequence[i]),
					  search->starts[i], job_at(search, i)->task };
	*order = (struct order){ steps, search->windows.total, 0 };
	return true;
}

enum verdict order_search(const struct taskset *set, const struct series *series, int64_t end_ns,
			  struct effort *effort, struct order *order, bool *jammed)
{
	struct search search = { .effort = effort };
	enum verdict verdict = VERDICT_UNKNOWN;

	if (search_init(&search, set, series, end_ns))
		verdict = solve(&search);
	for (uint32_t job = 0;
	     jammed && verdict == VERDICT_UNSCHEDULABLE && job < search.windows.total; job++)
		jammed[search.windows.jobs[job].task] |= search.windows.jobs[job].blamed_at != 0;
	if (verdict == VERDICT_SCHEDULABLE && order && !copy_order(&search, order))
		verdict = VERDICT_UNKNOWN;
	search_free(&search);
	return verdict;
}
