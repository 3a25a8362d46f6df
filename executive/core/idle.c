#include "executive/core/idle.h"

#include "executive/core/state.h"

static void prepare_timer(struct core *core, int64_t start_ns, int64_t budget_ns, bool spinning)
{
	struct instant now = job_clock_now(&current_thread->clock);

	budget_timer_prepare(&core->timer, now.clock_ns, spinning ? start_ns - now.now_ns : 0,
			     budget_ns);
}

void idle_until(struct core *core, int64_t until_ns, int64_t budget_ns)
{
	struct sleeper *sleeper = &core->sleeper;
	int64_t idle_ns = until_ns - monotonic_ns(), spin_ns = sleeper_spin_ns(sleeper, idle_ns);

	budget_timer_expect(&core->timer,
			    sat_add(until_ns, min64(budget_ns, core->shortest_budget_ns)));
	if (idle_ns > spin_ns) {
		if (spin_ns < PREPARATION_NS)
			prepare_timer(core, until_ns, budget_ns, false);
		sleeper_sleep(sleeper, until_ns - spin_ns);
		job_clock_note_sleep(&current_thread->clock);
	}

	int64_t left_ns = until_ns - monotonic_ns();

	/* A rousing that was meant for an earlier sleep can cut this one short. */
	if (left_ns > spin_ns + MOST_GRAVITY_NS) {
		until_ns = 0;
	} else if (left_ns >= PREPARATION_NS && !sleeper->roused) {
		job_clock_prepare(&current_thread->clock);
		prepare_timer(core, until_ns, budget_ns, true);
	}
	sleeper_spin(sleeper, until_ns);
}
