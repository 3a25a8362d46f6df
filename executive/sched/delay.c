#include "executive/sched/delay.h"

#include "executive/sched/guard_demand.h"

void delay_note(struct sched *sched, struct cause cause, int64_t end_ns, enum level harms_below)
{
	blame_note(&sched->blame, cause, end_ns, harms_below);
	demand_guard_charge(sched, cause.delay_ns, harms_below);
}

void delay_note_host(struct sched *sched, int64_t now_ns)
{
	if (now_ns <= sched->expected_ns)
		return;

	struct cause cause = { .kind = CAUSE_HOST,
			       .delay_ns = now_ns - sched->expected_ns,
			       .resource = RESOURCE_NONE };

	delay_note(sched, cause, now_ns, LEVELS);
	sched->expected_ns = now_ns;
	if (sched->setup.on_stall)
		sched->setup.on_stall(sched->setup.sink.context, cause.delay_ns);
}
