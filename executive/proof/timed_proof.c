#include "executive/proof/timed_proof.h"

#include <stdio.h>

#include "config/base/clock.h"
#include "config/base/duration.h"

#define PROGRESS_INTERVAL_NS (250 * NS_PER_MS)

struct stopwatch {
	int64_t start_ns, limit_ns, shown_ns;
	const struct messages *messages;
};

static bool go_on(void *context)
{
	struct stopwatch *watch = context;
	const struct messages *messages = watch->messages;
	int64_t spent_ns = monotonic_ns() - watch->start_ns;
	char line[100];

	if (messages->show_progress && spent_ns >= watch->shown_ns + PROGRESS_INTERVAL_NS) {
		watch->shown_ns = spent_ns;
		snprintf(line, sizeof(line), "searching for a plan: %.1f s of %s",
			 (double)spent_ns / 1e9, duration_rounded(watch->limit_ns).s);
		messages->show_progress(messages->context, line);
	}
	return spent_ns < watch->limit_ns;
}

enum status timed_proof_find(struct taskset *set, int64_t limit_ns, const struct messages *messages,
			     struct placement *placement)
{
	struct stopwatch watch = { monotonic_ns(), limit_ns, 0, messages };
	/* The clock is first read after a little work, so that easy sets never depend on it. */
	struct effort effort = {
		.steps_left = NEVER, .go_on = go_on, .context = &watch, .until_asked = 1 << 16
	};

	*placement = placement_find(set, &effort);
	if (watch.shown_ns)
		messages->show_progress(messages->context, "");
	return placement->out_of_memory ? messages_out_of_memory(messages) : STATUS_GOOD;
}
