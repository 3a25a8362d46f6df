#include "executive/sched/blame.h"

#include <string.h>

static void forget(struct blame *blame, uint32_t index)
{
	blame->count--;
	memmove(&blame->delays[index], &blame->delays[index + 1],
		(blame->count - index) * sizeof(struct delay));
}

/* These two can each be a little slow on every job, and such a row adds up to one delay. */
static bool is_by_platform(const struct delay *delay)
{
	return delay->cause.kind == CAUSE_HOST || delay->cause.kind == CAUSE_EXECUTIVE;
}

/* The delay of the same kind before it in its row, or NULL. */
static struct delay *like_one_before(const struct blame *blame, struct delay *delay)
{
	for (struct delay *other = delay; is_by_platform(other) && other-- > blame->delays;)
		if (other->cause.kind == delay->cause.kind)
			return other;
	return NULL;
}

/*
 * Joins the oldest two like delays of a row. Otherwise it forgets the least
 * of those that no miss depends on, as an earlier delay can reach every job that they can.
 */
static void make_room(struct blame *blame)
{
	struct delay *least = NULL;
	enum level reach = blame->delays[0].harms_below;

	for (struct delay *delay = blame->delays + 1; delay < blame->delays + blame->count;
	     delay++) {
		struct delay *before = like_one_before(blame, delay);

		if (before && before->harms_below == delay->harms_below) {
			least = before;
			delay->began_ns = least->began_ns;
			delay->cause.delay_ns += least->unpaid_ns;
			delay->unpaid_ns += least->unpaid_ns;
			break;
		}
		if (delay->harms_below > reach)
			reach = delay->harms_below;
		else if (!least || delay->harms_below < least->harms_below ||
			 (delay->harms_below == least->harms_below &&
			  delay->unpaid_ns < least->unpaid_ns))
			least = delay;
	}
	forget(blame, least ? (uint32_t)(least - blame->delays) : 0);
}

void blame_note(struct blame *blame, struct cause cause, int64_t began_ns, int64_t end_ns,
		enum level harms_below)
{
	if (harms_below == LEVEL_QM)
		return;
	if (blame->count == BLAME_ENTRIES)
		make_room(blame);
	blame->delays[blame->count++] =
		(struct delay){ cause, began_ns, end_ns, cause.delay_ns, NEVER, harms_below };
}

void blame_clear(struct blame *blame, enum level level)
{
	if (level == LEVEL_QM)
		blame->count = 0;
	for (uint32_t i = 0; i < blame->count; i++)
		if (blame->delays[i].harms_below > level)
			blame->delays[i].harms_below = level;
}

void blame_repay(struct blame *blame, int64_t time_ns, int64_t now_ns)
{
	for (struct delay *delay = blame->delays; delay < blame->delays + blame->count; delay++) {
		int64_t paid_ns = min64(time_ns, delay->unpaid_ns);

		time_ns -= paid_ns;
		delay->unpaid_ns -= paid_ns;
		if (paid_ns && !delay->unpaid_ns)
			delay->paid_at_ns = now_ns;
	}
}

static bool can_reach(const struct delay *delay, const struct victim *victim)
{
	return victim->level < delay->harms_below && delay->began_ns < victim->deadline_ns;
}

/* How far a delay can have pushed the victim. */
static int64_t push_ns(const struct delay *delay, const struct victim *victim)
{
	return delay->end_ns > victim->release_ns ? delay->cause.delay_ns : delay->unpaid_ns;
}

/* 0 where a delay that pushed the victim so far cannot be the cause. */
static int64_t weight_ns(const struct blame *blame, const struct delay *delay,
			 const struct victim *victim, int64_t pushed_ns)
{
	if (victim->proven)
		return max64(pushed_ns, 1);
	/* Where misses may need no fault, a fault must be large enough to account for this one. */
	if (blame->overloaded || is_by_platform(delay))
		return pushed_ns >= victim->shortfall_ns ? pushed_ns : 0;
	return max64(pushed_ns, delay->paid_at_ns > victim->release_ns);
}

/* A row ends in this delay. Of the host and the executive, the one with the larger part is named.
 */
static struct cause cause_of_row(const struct delay *last, int64_t row_ns, int64_t own_ns)
{
	struct cause cause = last->cause;

	if (is_by_platform(last) && row_ns)
		cause.kind = own_ns > row_ns - own_ns ? CAUSE_EXECUTIVE : CAUSE_HOST;
	cause.delay_ns = max64(cause.kind == last->cause.kind ? cause.delay_ns : 0,
			       cause.kind == CAUSE_EXECUTIVE ? own_ns : row_ns - own_ns);
	return cause;
}

struct cause blame_find(struct blame *blame, struct victim victim)
{
	struct cause cause = { .kind = CAUSE_OVERLOAD, .resource = RESOURCE_NONE };
	int64_t heaviest_ns = 1, row_ns = 0, own_ns = 0;

	for (const struct delay *delay = blame->delays; delay < blame->delays + blame->count;
	     delay++) {
		if (delay == blame->delays || !is_by_platform(delay - 1) || !is_by_platform(delay))
			row_ns = own_ns = 0;
		if (!can_reach(delay, &victim))
			continue;

		int64_t pushed_ns = push_ns(delay, &victim);

		row_ns += pushed_ns;
		own_ns += delay->cause.kind == CAUSE_EXECUTIVE ? pushed_ns : 0;

		int64_t weight = weight_ns(blame, delay, &victim, row_ns);

		if (weight >= heaviest_ns) {
			heaviest_ns = weight;
			cause = cause_of_row(delay, row_ns, own_ns);
		}
	}
	blame->overloaded |= !blame->count;
	return cause;
}
