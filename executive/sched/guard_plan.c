#include "executive/sched/guard_plan.h"

#include "executive/sched/choice.h"
#include "executive/sched/queue.h"

static void cursor_init(struct sched *sched, struct cursor *cursor, const struct timetable *table)
{
	int64_t span_ns = sched->setup.guarantee.plan->span_ns;
	int64_t lead_ns = NEVER;

	/* Start in a cycle so early that no job of the cycles before it is ever released. */
	for (const struct slot *slot = table->slots; slot < table->slots + table->count; slot++)
		lead_ns = min64(lead_ns,
				sched->by_index[slot->task]->next_release_ns - slot->release_ns);
	*cursor = (struct cursor){ table, table->slots, (lead_ns / span_ns - 1) * span_ns };
}

static bool head_is_closed(const struct sched *sched, const struct cursor *cursor)
{
	const struct stream *stream = sched->by_index[cursor->head->task];
	const struct job *job = promised_job(sched, stream);

	return cursor->head->release_ns + cursor->cycle_ns <
	       (job ? job->release_ns : stream->next_release_ns);
}

/* The cursor that serves a level, at its head. NULL above the most critical task. */
static struct cursor *advance(struct sched *sched, enum level level)
{
	while (level < LEVELS && !sched->cursors[level].table)
		level++;
	if (level == LEVELS)
		return NULL;

	struct cursor *cursor = &sched->cursors[level];

	while (head_is_closed(sched, cursor)) {
		if (++cursor->head == cursor->table->slots + cursor->table->count) {
			cursor->head = cursor->table->slots;
			cursor->cycle_ns += sched->setup.guarantee.plan->span_ns;
		}
	}
	return cursor;
}

void plan_guard_init(struct sched *sched)
{
	for (enum level level = sched->floor; level < LEVELS; level++) {
		const struct timetable *table = &sched->setup.guarantee.plan->levels[level];

		if (table->count) {
			cursor_init(sched, &sched->cursors[level], table);
			advance(sched, level);
		}
	}
}

static int64_t latest_start_ns(struct sched *sched, enum level level)
{
	const struct cursor *cursor = advance(sched, level);

	return cursor ? cursor->head->latest_start_ns + cursor->cycle_ns : NEVER;
}

/* NULL while the head is not released. */
static struct job *head_job(struct sched *sched, enum level level)
{
	const struct cursor *cursor = advance(sched, level);

	return cursor ? promised_job(sched, sched->by_index[cursor->head->task]) : NULL;
}

static void find_mode(struct sched *sched, int64_t now_ns)
{
	/* Every cursor keeps up, so that none has far to go when a job overruns. */
	sched->mode = LEVELS;
	for (enum level level = sched->top + 1; level-- > sched->floor;)
		if (now_ns <= latest_start_ns(sched, level))
			sched->mode = level;
	blame_clear(&sched->blame, sched->mode);
	if (sched->mode > sched->top)
		sched->mode = sched->top;
}

/*
 * A tight plan can keep a level behind for ever, if the time that it gains is idled away again. So
 * after a whole cycle, the jobs that keep it behind are given up.
 */
static void rejoin_plan(struct sched *sched, int64_t now_ns)
{
	if (sched->mode == sched->floor)
		sched->on_plan_ns = now_ns;
	while (sched->mode > sched->floor &&
	       now_ns - sched->on_plan_ns > sched->setup.guarantee.plan->span_ns) {
		struct job *behind = head_job(sched, sched->mode - 1);

		if (!behind || behind->stream->task->level >= sched->mode)
			return;
		job_drop(sched, behind, now_ns);
		find_mode(sched, now_ns);
		if (sched->mode == sched->floor)
			sched->on_plan_ns = now_ns;
	}
}

/* The longest job that may start ahead of the head. */
struct room {
	int64_t ns;
	/* Below a level that is catching up, a job gets only time that would otherwise be idle. */
	enum level behind;
	int64_t idle_ns;
};

static struct room measure_room(struct sched *sched, int64_t now_ns)
{
	struct room room = { latest_start_ns(sched, sched->mode) - now_ns, LEVEL_QM, 0 };

	if (sched->mode > sched->floor) {
		const struct cursor *cursor = advance(sched, sched->mode);

		room.behind = sched->mode - 1;
		room.idle_ns = min64(cursor->head->release_ns + cursor->cycle_ns - now_ns, room.ns);
	}
	return room;
}

static bool fits(const struct room *room, const struct stream *stream)
{
	return stream->cost_ns <= (stream->task->level < room->behind ? room->idle_ns : room->ns);
}

static struct job *choose(struct sched *sched, int64_t now_ns)
{
	find_mode(sched, now_ns);
	rejoin_plan(sched, now_ns);

	struct room room = measure_room(sched, now_ns);
	struct job *head = head_job(sched, sched->mode), *winner = NULL, *admitted = NULL;

	/* Levels that are behind catch up in the plan's order, the most critical first. */
	for (enum level level = sched->mode; level-- > sched->floor;) {
		struct job *behind = head_job(sched, level);

		if (behind && (behind == head || fits(&room, behind->stream)))
			return behind;
	}
	for_each_ready(stream, sched) {
		winner = dnp_duel(winner, stream->queue, now_ns, sched->tick_ns);
		if (fits(&room, stream))
			admitted = dnp_duel(admitted, stream->queue, now_ns, sched->tick_ns);
		else if (head && head->stream == stream)
			admitted = dnp_duel(admitted, head, now_ns, sched->tick_ns);
	}
	return winner && (winner == head || fits(&room, winner->stream)) ? winner : admitted;
}

const struct rule plan_guard = {
	.compare = rank_by_criticality,
	.choose = choose,
	.latest_start_ns = latest_start_ns,
	.quick_start_ns = latest_start_ns,
	.guarded = true,
};
