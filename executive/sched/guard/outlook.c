#include "executive/sched/guard/outlook.h"

#include "executive/sched/state.h"

/* Each round takes in the jobs that are released during those of the round before. */
#define MOST_ROUNDS 16

static int64_t local_budget_ns(const struct stream *stream)
{
	return stream->task->partition || stream->yields ? 0 : stream->task->budget_ns;
}

void outlook_init(struct sched *sched)
{
	for (uint32_t rank = 0; rank < sched->count; rank++)
		if (!sched->streams[rank].task->period_ns)
			sched->sporadic_work_ns = sat_add(sched->sporadic_work_ns,
							  local_budget_ns(&sched->streams[rank]));
}

int64_t sched_shortest_limit_ns(const struct sched *sched)
{
	int64_t shortest_ns = NEVER;

	for (uint32_t rank = 0; rank < sched->count; rank++) {
		const struct task *task = sched->streams[rank].task;

		if (sched->streams[rank].yields)
			continue;
		shortest_ns = min64(shortest_ns, task->budget_ns);
		for (uint32_t i = 0; i < task->lock_count; i++)
			shortest_ns = min64(shortest_ns, task->locks[i].budget_ns);
	}
	return shortest_ns;
}

/* Visits only the part of the heap that is due by then, in the order of a depth-first search. */
static int64_t released_by_ns(const struct sched *sched, int64_t until_ns)
{
	const struct heap *heap = &sched->releases;
	int64_t work_ns = 0;

	/* Counted from 1, an entry's children are at twice its number and one more. */
	for (uint32_t number = 1;;) {
		if (number <= heap->count && heap->entries[number - 1].key <= until_ns) {
			const struct heap_entry *entry = &heap->entries[number - 1];
			const struct stream *stream = &sched->streams[entry->id];
			int64_t jobs = (until_ns - entry->key) / stream->task->period_ns + 1;

			work_ns = sat_add(work_ns, sat_mul(jobs, local_budget_ns(stream)));
			number *= 2;
			continue;
		}
		while (number % 2)
			number /= 2;
		if (!number++)
			return work_ns;
	}
}

int64_t sched_work_ahead_ns(const struct sched *sched, int64_t from_ns)
{
	int64_t open_ns = sched->sporadic_work_ns;

	for_each_ready(stream, sched) {
		bool runs = sched->running.job && sched->running.job->stream == stream;

		open_ns = sat_add(open_ns, sat_mul(stream->open - runs, local_budget_ns(stream)));
	}

	int64_t work_ns = open_ns, last_ns = -1;

	for (int round = 0; round < MOST_ROUNDS && work_ns != last_ns; round++) {
		last_ns = work_ns;
		work_ns = sat_add(open_ns, released_by_ns(sched, sat_add(from_ns, work_ns)));
	}
	return work_ns;
}
