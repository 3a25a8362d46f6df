/* Waits for a release, and does meanwhile what its job would otherwise have to wait for. */
#include "config/base/clock.h"
#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/watchdog.h"

static void prepare_watchdog(int64_t start_ns, int64_t budget_ns, bool spinning)
{
	struct instant now = meter_now();

	watchdog_prepare(now.clock_ns, spinning ? start_ns - now.now_ns : 0, budget_ns);
}

void idle_until(int64_t until_ns, int64_t budget_ns)
{
	struct sleeper *sleeper = &exec.sleeper;
	int64_t idle_ns = until_ns - monotonic_ns(), spin_ns = sleeper_spin_ns(sleeper, idle_ns);

	watchdog_expect(sat_add(until_ns, min64(budget_ns, exec.program.shortest_budget_ns)));
	if (idle_ns > spin_ns) {
		if (spin_ns < PREPARATION_NS)
			prepare_watchdog(until_ns, budget_ns, false);
		sleeper_sleep(sleeper, until_ns - spin_ns);
		meter_expect_switch();
	}

	int64_t left_ns = until_ns - monotonic_ns();

	/* A rousing that was meant for an earlier sleep can cut this one short. */
	if (left_ns > spin_ns + MOST_GRAVITY_NS) {
		until_ns = 0;
	} else if (left_ns >= PREPARATION_NS && !sleeper->roused) {
		meter_prepare();
		prepare_watchdog(until_ns, budget_ns, true);
	}
	sleeper_spin(sleeper, until_ns);
}
