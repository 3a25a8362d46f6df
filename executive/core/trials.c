#include "executive/core/trials.h"

#include "executive/core/idle.h"
#include "executive/core/state.h"
#include "executive/partition/state.h"

#define WAKE_INTERVAL_NS (500 * NS_PER_US)
#define STOP_BUDGET_NS (100 * NS_PER_US)
/* A trial ends even if no alarm comes, as under Valgrind. */
#define RUNAWAY_NS (50 * NS_PER_MS)
#define RESTART_LIMIT_NS (10 * NS_PER_S)

struct subject {
	struct core *core;
	struct partition *partition;
};

static void run_away(void)
{
	job_clock_burn(&current_thread->clock, RUNAWAY_NS);
}

static struct limits stop_at_budget(void *unused, struct progress progress)
{
	(void)unused;
	return (struct limits){ .stop = progress.cpu_ns >= STOP_BUDGET_NS,
				.cpu_ns = STOP_BUDGET_NS,
				.wall_ns = NEVER };
}

static int64_t time_wake_ns(void *context)
{
	const struct subject *subject = context;
	int64_t until_ns = monotonic_ns() + WAKE_INTERVAL_NS;

	idle_until(subject->core, until_ns, 0);
	return max64(monotonic_ns() - until_ns, 0);
}

static int64_t time_stop_ns(void *context)
{
	time_wake_ns(context);

	int64_t start_ns = monotonic_ns();

	runner_call(&current_thread->runner,
		    &(struct call){ .function = run_away, .watch = { .ask = stop_at_budget } });
	return monotonic_ns() - start_ns - STOP_BUDGET_NS;
}

/* From the claim to the CPU's return, less the budget of a job that is killed. */
static int64_t time_handover_ns(void *context, bool kill)
{
	const struct subject *subject = context;
	struct handover *handover = &subject->core->handover;
	struct errand errand = { .task = subject->partition->first_task,
				 .load_ns = kill ? NEVER : 0 };

	if (!handover_await(handover, subject->partition, monotonic_ns() + RESTART_LIMIT_NS))
		return 0;
	handover_release(handover);
	time_wake_ns(context);

	int64_t start_ns = monotonic_ns();

	if (handover_claim(handover, subject->partition))
		handover_call(handover, errand, (struct watch){ .ask = stop_at_budget });
	handover_release(handover);
	return max64(monotonic_ns() - start_ns - (kill ? STOP_BUDGET_NS : 0), 0);
}

struct measurement trials_measure(struct core *core, struct partition *partition, bool thorough)
{
	struct subject subject = { core, partition };
	struct trials trials = { time_wake_ns, time_stop_ns, partition ? time_handover_ns : NULL,
				 &subject };

	core->shortest_limit_ns = STOP_BUDGET_NS;

	struct measurement measurement = calibration_measure(&trials, thorough);

	core->shortest_limit_ns = NEVER;
	idle_expect(core, NEVER, 0);
	return measurement;
}
