#include "executive/sched/blame.h"

#include <string.h>

static void forget(struct blame *blame, uint32_t index)
{
	blame->count--;
	memmove(&blame->delays[index], &blame->delays[index + 1],
		(blame->count - index) * sizeof(struct delay));
}

void blame_note(struct blame *blame, struct cause cause, int64_t end_ns, enum level harms_below)
{
	struct delay *last = &blame->delays[blame->count ? blame->count - 1 : 0];
	struct delay delay = { cause, end_ns, cause.delay_ns, NEVER, harms_below };

	if (harms_below == LEVEL_QM)
		return;
	/* A host that is a little slow on every job adds up to one delay. */
	if (blame->count && cause.kind == CAUSE_HOST && last->cause.kind == CAUSE_HOST &&
	    last->unpaid_ns) {
		delay.cause.delay_ns = delay.unpaid_ns += last->unpaid_ns;
		blame->count--;
	}
	if (blame->count == BLAME_ENTRIES) {
		uint32_t least = 0;

		for (uint32_t i = 1; i < blame->count; i++)
			if (blame->delays[i].unpaid_ns < blame->delays[least].unpaid_ns)
				least = i;
		forget(blame, least);
	}
	blame->delays[blame->count++] = delay;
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

/* How far a delay can have pushed the victim; 0 where it cannot be the cause. */
static int64_t weight_ns(const struct blame *blame, const struct delay *delay,
			 const struct victim *victim)
{
	int64_t weight =
		delay->end_ns > victim->release_ns ? delay->cause.delay_ns : delay->unpaid_ns;

	if (victim->level >= delay->harms_below)
		return 0;
	if (victim->proven)
		return max64(weight, 1);
	/* Where misses may need no fault, a fault must be large enough to account for this one. */
	if (blame->overloaded || delay->cause.kind == CAUSE_HOST)
		return weight >= victim->shortfall_ns ? weight : 0;
	return max64(weight, delay->paid_at_ns > victim->release_ns);
}

struct cause blame_find(struct blame *blame, struct victim victim)
{
	struct cause cause = { .kind = CAUSE_OVERLOAD, .resource = RESOURCE_NONE };
	int64_t heaviest_ns = 1;

	for (uint32_t i = 0; i < blame->count; i++) {
		int64_t weight = weight_ns(blame, &blame->delays[i], &victim);

		if (weight >= heaviest_ns) {
			heaviest_ns = weight;
			cause = blame->delays[i].cause;
		}
	}
	blame->overloaded |= !blame->count;
	return cause;
}
