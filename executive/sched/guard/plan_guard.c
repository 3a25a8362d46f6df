#include "executive/sched/guard/plan_guard.h"

#include "executive/sched/choice.h"
#include "executive/sched/guard/recovery.h"

/* While it idles, the guard looks at the plan at least once in so many slots. */
#define MOST_SLOTS_ASLEEP 64

/* No job of the task that the plan still has to serve is released before this. */
static int64_t earliest_release_ns(const struct sched *sched, const struct stream *stream)
{
	const struct job *job = promised_job(sched, stream);
	int64_t release_ns = job ? job->frame_ns : stream->next_release_ns;

	if (!stream->has_slots)
		return release_ns;

	/* A slot ends one latency after the last release that it serves, which is seen by then. */
	int64_t latency_ns = sched->setup.set->platform.latency_ns;

	if (job)
		return release_ns + latency_ns;
	/* Looking further ahead would close any number of slots in one decision. */
	release_ns = min64(release_ns, sched->decided_ns + stream->task->deadline_ns);
	return max64(release_ns + latency_ns, sched->decided_ns - sched->setup.release_lag_ns + 1);
}

static void cursor_init(struct sched *sched, struct cursor *cursor, const struct timetable *table)
{
	int64_t span_ns = sched->setup.guarantee.plan->span_ns;
	int64_t lead_ns = NEVER;

	/* Start in a cycle so early that no job of the cycles before it is ever released. */
	for (const struct slot *slot = table->slots; slot < table->slots + table->count; slot++)
		lead_ns = min64(lead_ns, earliest_release_ns(sched, sched->by_index[slot->task]) -
						 slot->release_ns - sched->steering.total_ns);
	*cursor = (struct cursor){ table, table->slots, (lead_ns / span_ns - 1) * span_ns };
}

static int64_t head_release_ns(const struct sched *sched, const struct cursor *cursor)
{
	return cursor->head->release_ns + cursor->cycle_ns + sched->steering.total_ns;
}

static bool head_is_closed(const struct sched *sched, const struct cursor *cursor)
{
	return head_release_ns(sched, cursor) <
	       earliest_release_ns(sched, sched->by_index[cursor->head->task]);
}

static void step(const struct sched *sched, struct cursor *cursor)
{
	if (++cursor->head == cursor->table->slots + cursor->table->count) {
		cursor->head = cursor->table->slots;
		cursor->cycle_ns += sched->setup.guarantee.plan->span_ns;
	}
}

/* The cursor that serves a level, at its head. NULL above the most critical task. */
static struct cursor *advance(struct sched *sched, enum level level)
{
	while (level < LEVELS && !sched->cursors[level].table)
		level++;
	if (level == LEVELS)
		return NULL;

	struct cursor *cursor = &sched->cursors[level];

	while (head_is_closed(sched, cursor))
		step(sched, cursor);
	return cursor;
}

void plan_guard_init(struct sched *sched)
{
	for (struct stream *stream = sched->streams; stream < sched->streams + sched->count;
	     stream++) {
		stream->has_slots =
			stream->task->level >= sched->floor &&
			task_has_slots(stream->task, sched->setup.guarantee.plan->span_ns);
		sched->has_slots |= stream->has_slots;
	}
	/* This instant's arrivals are still to come, so its slots stay open in every table. */
	sched->decided_ns--;
	for (enum level level = sched->floor; level < LEVELS; level++) {
		const struct timetable *table = &sched->setup.guarantee.plan->levels[level];

		if (table->count) {
			cursor_init(sched, &sched->cursors[level], table);
			advance(sched, level);
		}
	}
	sched->decided_ns++;
}

static int64_t latest_start_ns(struct sched *sched, enum level level)
{
	const struct cursor *cursor = advance(sched, level);

	return cursor ? cursor->head->latest_start_ns + cursor->cycle_ns + sched->steering.total_ns
		      : NEVER;
}

/* NULL while the head is not released. */
static struct job *head_job(struct sched *sched, enum level level)
{
	const struct cursor *cursor = advance(sched, level);

	return cursor ? promised_job(sched, sched->by_index[cursor->head->task]) : NULL;
}

static void find_mode(struct sched *sched, int64_t now_ns)
{
	enum level mode = sched->top + 1;

	/* Every cursor keeps up, so that none has far to go when a job overruns. */
	for (enum level level = sched->top + 1; level-- > sched->floor;)
		if (now_ns <= latest_start_ns(sched, level))
			mode = level;
	blame_clear(&sched->blame, mode);
	if (mode != sched->mode)
		recovery_set_mode(sched, mode, now_ns);
}

/*
 * A tight plan can keep a level behind for ever. So past its grace it sheds its own jobs, and the
 * more critical ones that stand before them run at once. Returns such a job, or NULL.
 */
static struct job *force_recovery(struct sched *sched, int64_t now_ns)
{
	while (recovery_is_overdue(sched, now_ns)) {
		struct job *head = head_job(sched, sched->mode - 1);

		if (!head || head->stream->task->level >= sched->mode)
			return head;
		recovery_shed(sched, head);
		find_mode(sched, now_ns);
	}
	return NULL;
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

	if (sched->mode > sched->floor && sched->mode <= sched->top) {
		room.behind = sched->mode - 1;
		room.idle_ns = min64(head_release_ns(sched, advance(sched, sched->mode)) - now_ns,
				     room.ns);
	}
	return room;
}

static bool fits(const struct room *room, const struct stream *stream)
{
	return stream->cost_ns <= (stream->task->level < room->behind ? room->idle_ns : room->ns);
}

static bool job_fits(struct sched *sched, const struct job *job, int64_t now_ns)
{
	struct room room = measure_room(sched, now_ns);

	return recovery_admits(sched, job) && fits(&room, job->stream);
}

static struct job *choose_admissible(struct sched *sched, int64_t now_ns)
{
	struct room room = measure_room(sched, now_ns);
	struct job *head = head_job(sched, sched->mode), *winner = NULL, *admitted = NULL;

	/* Levels that are behind catch up in the plan's order, the most critical first. */
	for (enum level level = sched->mode; level-- > sched->floor;) {
		struct job *behind = head_job(sched, level);

		if (behind && (behind == head || fits(&room, behind->stream)))
			return behind;
	}
	for_each_ready(stream, sched) {
		struct job *job = recovery_candidate(sched, stream);
		bool has_head = head && head->stream == stream;

		if (!job && !has_head)
			continue;

		struct job *challenger = job ? job : head;
		struct job *admissible = job && fits(&room, stream) ? job : has_head ? head : NULL;
		bool is_same_duel = admitted == winner && admissible == challenger;

		winner = dnp_duel(winner, challenger, now_ns, sched->tick_ns);
		if (admissible)
			admitted = is_same_duel
					   ? winner
					   : dnp_duel(admitted, admissible, now_ns, sched->tick_ns);
	}
	return winner && (winner == head || fits(&room, winner->stream)) ? winner : admitted;
}

static struct job *choose(struct sched *sched, int64_t now_ns)
{
	find_mode(sched, now_ns);

	struct job *forced = force_recovery(sched, now_ns);
	struct job *job = forced ? forced : choose_admissible(sched, now_ns);

	if (job && job->stream->planned->after_count)
		return precedence_clear_way(sched, job, forced ? NULL : job_fits, now_ns);
	return job;
}

/* An unused slot makes room when it ends, and no release wakes the scheduler for that. */
static void await_unused_slot(struct sched *sched)
{
	const struct cursor *cursor = advance(sched, sched->mode);

	if (!cursor || head_job(sched, sched->mode))
		return;

	int64_t end_ns = head_release_ns(sched, cursor);

	sched->expected_ns =
		min64(sched->expected_ns, end_ns + sched->setup.set->platform.latency_ns);
	sched->recheck_ns = min64(sched->recheck_ns, end_ns + sched->setup.release_lag_ns);
}

/* So that the next arrival does not wait while the cursors pass all the slots since the last. */
static void keep_up_with_slots(struct sched *sched)
{
	for (enum level level = sched->floor + 1; level <= sched->top; level++)
		advance(sched, level);

	struct cursor ahead = *advance(sched, sched->floor);
	int64_t until_ns = head_release_ns(sched, &ahead);

	for (int left = MOST_SLOTS_ASLEEP; left; left--) {
		step(sched, &ahead);
		until_ns = max64(until_ns, head_release_ns(sched, &ahead));
	}
	sched->recheck_ns = min64(sched->recheck_ns, until_ns + sched->setup.release_lag_ns);
}

static void rest(struct sched *sched)
{
	if (sched->has_slots && sched->ready_words)
		await_unused_slot(sched);
	else if (sched->has_slots)
		keep_up_with_slots(sched);
}

const struct rule plan_guard = {
	.compare = rank_by_criticality,
	.choose = choose,
	.rest = rest,
	.latest_start_ns = latest_start_ns,
	.quick_start_ns = latest_start_ns,
	.guarded = true,
};
