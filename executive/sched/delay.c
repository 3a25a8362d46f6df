#include "executive/sched/delay.h"

#include <string.h>

#include "executive/sched/budget.h"
#include "executive/sched/guard/demand_guard.h"

void delay_note(struct sched *sched, struct cause cause, int64_t began_ns, int64_t end_ns,
		enum level harms_below)
{
	blame_note(&sched->blame, cause, began_ns, end_ns, harms_below);
	demand_guard_charge(sched, cause.delay_ns, harms_below);
}

static int64_t length_ns(struct stretch stretch)
{
	return stretch.end_ns - stretch.began_ns;
}

/* Where the list is full, the shortest makes way. The first stays, as it explains the most. */
static void keep_stall(struct running *run, struct stretch stall)
{
	if (run->stall_count == MOST_STALLS_PER_JOB) {
		struct stretch *shortest = &run->stalls[1], *end = run->stalls + --run->stall_count;

		for (struct stretch *other = shortest; other <= end; other++)
			if (length_ns(*other) < length_ns(*shortest))
				shortest = other;
		memmove(shortest, shortest + 1, (size_t)(end - shortest) * sizeof(*shortest));
	}
	run->stalls[run->stall_count++] = stall;
}

/* Between two looks the order of things is not known. A stall is taken to have come last. */
void delay_observe(struct sched *sched, struct progress progress)
{
	struct running *run = &sched->running;
	int64_t excess_ns = budget_excess_ns(sched, progress);
	int64_t stalled_ns =
		progress.now_ns - run->slot_ns - running_task(sched)->budget_ns - excess_ns;

	/* The end of a CPU budget is known, as a timer makes it a look. */
	if (!run->is_over && (excess_ns < 0 || progress.blocked_ns == run->base.blocked_ns))
		run->budget_end_ns = progress.now_ns - excess_ns;
	/* An earlier look may not have known of a wait, and so have put the end too late. */
	else if (excess_ns >= 0)
		run->budget_end_ns = min64(run->budget_end_ns, progress.now_ns - excess_ns);
	run->is_over |= excess_ns >= 0;
	if (stalled_ns > run->stalled_ns) {
		keep_stall(run, (struct stretch){ progress.now_ns - (stalled_ns - run->stalled_ns),
						  progress.now_ns });
		run->stalled_ns = stalled_ns;
	}
}

/* Books as much of the delay that is left as the stretch can account for. Returns the rest. */
static int64_t book(struct sched *sched, enum cause_kind kind, struct stretch stretch,
		    int64_t most_ns, int64_t left_ns)
{
	struct cause cause = { .kind = (uint8_t)kind,
			       .delay_ns = min64(most_ns, left_ns),
			       .resource = RESOURCE_NONE };

	if (cause.delay_ns)
		delay_note(sched, cause, stretch.began_ns, stretch.end_ns, LEVELS);
	return left_ns - cause.delay_ns;
}

static void tell_of_stall(const struct sched *sched, enum cause_kind kind, int64_t length_ns)
{
	if (length_ns && sched->setup.on_stall)
		sched->setup.on_stall(sched->setup.sink.context, kind, length_ns);
}

static void book_all(struct sched *sched, int64_t left_ns, int64_t now_ns)
{
	const struct running *run = &sched->running;

	if (sched->hook_time.began_ns < now_ns)
		left_ns = book(sched, CAUSE_HOOK, sched->hook_time, sched->hook_ns, left_ns);

	int64_t own_ns = min64(max64(sched->own_excess_ns, 0), left_ns);

	sched->own_excess_ns -= own_ns;
	left_ns = book(sched, CAUSE_EXECUTIVE,
		       (struct stretch){ min64(run->began_ns, now_ns - own_ns), now_ns }, own_ns,
		       left_ns);
	tell_of_stall(sched, CAUSE_EXECUTIVE, own_ns);
	/* A stall uses the allowance up, so the way to the next decision is late too, but no new
	 * stall. */
	if (!sched->has_stalled || left_ns > sched->setup.set->platform.overhead_ns)
		tell_of_stall(sched, CAUSE_HOST, left_ns);
	sched->has_stalled |= left_ns > 0;
	for (const struct stretch *stall = run->stalls; stall < run->stalls + run->stall_count;
	     stall++)
		left_ns = book(sched, CAUSE_HOST, *stall, length_ns(*stall), left_ns);
	book(sched, CAUSE_HOST, (struct stretch){ now_ns - left_ns, now_ns }, left_ns, left_ns);
}

void delay_note_host(struct sched *sched, int64_t now_ns)
{
	if (now_ns > sched->expected_ns) {
		book_all(sched, now_ns - sched->expected_ns, now_ns);
		sched->expected_ns = now_ns;
	}
	sched->running.stall_count = 0;
	if (now_ns >= sched->hook_time.end_ns)
		sched->hook_ns = 0;
}
