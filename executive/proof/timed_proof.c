#include "executive/proof/timed_proof.h"

#include <stdio.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/duration.h"

#define PROGRESS_INTERVAL_NS (250 * NS_PER_MS)

struct stopwatch {
	int64_t start_ns, limit_ns, shown_ns;
	bool on_terminal;
};

static bool go_on(void *context)
{
	struct stopwatch *watch = context;
	int64_t spent_ns = monotonic_ns() - watch->start_ns;

	if (watch->on_terminal && spent_ns >= watch->shown_ns + PROGRESS_INTERVAL_NS) {
		watch->shown_ns = spent_ns;
		fprintf(stderr, "\rsearching for a plan: %.1f s of %s ", (double)spent_ns / 1e9,
			duration_rounded(watch->limit_ns).s);
	}
	return spent_ns < watch->limit_ns;
}

struct proof timed_proof_find(const struct taskset *set, int64_t limit_ns)
{
	struct stopwatch watch = { monotonic_ns(), limit_ns, 0, isatty(STDERR_FILENO) };
	/* The clock is first read after a little work, so that easy sets never depend on it. */
	struct effort effort = { NEVER, go_on, &watch, 1 << 16 };
	struct proof proof = proof_find(set, &effort);

	if (watch.shown_ns)
		fputs("\r\033[K", stderr);
	return proof;
}
