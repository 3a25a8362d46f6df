#include "executive/core/idle.h"

#include "executive/core/state.h"

void idle_expect(struct core *core, int64_t start_ns, int64_t spin_ns)
{
	budget_timer_expect(
		&core->timer,
		(struct outlook){ .start_ns = start_ns,
				  .shortest_ns = core->shortest_limit_ns,
				  .clock_ns = job_clock_now(&current_thread->clock).clock_ns,
				  .spin_ns = spin_ns });
}

bool idle_until(struct core *core, int64_t until_ns, int64_t lead_ns)
{
	struct sleeper *sleeper = &core->sleeper;
	struct job_clock *clock = &current_thread->clock;
	int64_t idle_ns = until_ns - monotonic_ns(), spin_ns = sleeper_spin_ns(sleeper, idle_ns);

	/* Most of a short idle time is left to the kernel, which throttles a busy thread. */
	lead_ns = min64(lead_ns, max64(idle_ns / 4, 0));
	spin_ns = max64(spin_ns, lead_ns);
	idle_expect(core, until_ns, spin_ns);
	if (idle_ns > spin_ns)
		sleeper_sleep(sleeper, until_ns - spin_ns);

	/* A rousing that was meant for an earlier sleep can cut this one short. */
	bool is_due = until_ns - monotonic_ns() <= spin_ns + MOST_GRAVITY_NS;

	/* The spin makes the system calls that the job's clock needs after a sleep. */
	while (is_due && !sleeper->roused && job_clock_prepare(clock).now_ns < until_ns - lead_ns)
		;
	return !sleeper_take_rousing(sleeper) && is_due;
}
