#include "executive/core/time/perf_aim.h"

#define MOST_MARGIN_NS (20 * NS_PER_US)
/* A setting is kept if it would signal no more than this after a limit. */
#define TOLERANCE_NS (20 * NS_PER_US)
/* Lets one setting serve a row of very short jobs. */
#define HEADROOM_NS (12 * NS_PER_US)
/* A spinning set cares about its worst start, so allow this much more. */
#define SPIN_SLACK_NS (8 * NS_PER_US)
#define LEAD_STEP_NS 900
#define MOST_LEAD_NS (100 * NS_PER_US)

static int64_t allowed_period_ns(int64_t wanted_ns)
{
	return min64(max64(wanted_ns, PERF_SHORTEST_PERIOD_NS), PERF_SILENT_PERIOD_NS);
}

/* The CPU time for which the present setting is sure not to signal. */
static int64_t set_for_ns(const struct perf_aim *aim, int64_t clock_ns)
{
	return aim->stale ? -clock_ns : aim->due_clock_ns - clock_ns;
}

int64_t perf_aim_period_ns(const struct perf_aim *aim, int64_t clock_ns, int64_t left_ns)
{
	int64_t period_ns = allowed_period_ns(left_ns), set_ns = set_for_ns(aim, clock_ns);

	if (set_ns >= max64(left_ns, TOLERANCE_NS) && set_ns <= period_ns + TOLERANCE_NS)
		return PERF_KEEP_PERIOD;
	if (set_ns < period_ns && set_ns > period_ns - HEADROOM_NS)
		period_ns += HEADROOM_NS;
	return period_ns + aim->margin_ns;
}

void perf_aim_note_cost(struct perf_aim *aim, int64_t cost_ns)
{
	aim->margin_ns = min64(cost_ns, MOST_MARGIN_NS);
}

bool perf_aim_is_near(const struct perf_aim *aim, int64_t clock_ns)
{
	return set_for_ns(aim, clock_ns) < 2 * PERF_SHORTEST_PERIOD_NS;
}

int64_t perf_aim_lead_ns(const struct perf_aim *aim, int64_t spin_ns)
{
	return aim->lead_ns + (spin_ns ? spin_ns + SPIN_SLACK_NS : 0);
}

int64_t perf_aim_prepare(struct perf_aim *aim, int64_t clock_ns, int64_t spin_ns, int64_t budget_ns)
{
	aim->prepared_clock_ns = clock_ns + spin_ns;
	return allowed_period_ns(sat_add(budget_ns, perf_aim_lead_ns(aim, spin_ns)));
}

void perf_aim_note_start(struct perf_aim *aim, int64_t clock_ns)
{
	if (!aim->prepared_clock_ns)
		return;

	bool late = clock_ns - aim->prepared_clock_ns > aim->lead_ns;

	aim->lead_ns += late ? LEAD_STEP_NS : -LEAD_STEP_NS / 9;
	aim->lead_ns = min64(max64(aim->lead_ns, 0), MOST_LEAD_NS);
	aim->prepared_clock_ns = 0;
}
