#include "executive/sched/lending.h"

/* The oldest step that is kept still reaches into the window. */
static void forget_old_steps(struct lending *lending, struct lending_limit limit, int64_t now_ns)
{
	int64_t step = now_ns / (limit.window_ns / LENDING_STEPS + 1);

	while (lending->total_ns && lending->newest_step < step) {
		int64_t *oldest_ns =
			&lending->lent_ns[++lending->newest_step % (LENDING_STEPS + 1)];

		lending->total_ns -= *oldest_ns;
		*oldest_ns = 0;
	}
	lending->newest_step = step;
}

int64_t lending_left_ns(struct lending *lending, struct lending_limit limit, int64_t now_ns)
{
	if (!limit.window_ns)
		return NEVER;
	forget_old_steps(lending, limit, now_ns);
	return max64(limit.most_ns - lending->total_ns, 0);
}

void lending_book(struct lending *lending, struct lending_limit limit, int64_t lent_ns,
		  int64_t now_ns)
{
	if (!limit.window_ns || lent_ns <= 0)
		return;
	forget_old_steps(lending, limit, now_ns);
	lending->lent_ns[lending->newest_step % (LENDING_STEPS + 1)] += lent_ns;
	lending->total_ns += lent_ns;
}
