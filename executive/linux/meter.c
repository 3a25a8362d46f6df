#include "executive/linux/meter.h"

#include <signal.h>
#include <sys/resource.h>

#include "config/base/clock.h"

/* The two clocks are read one after the other, and differ by less than this for that. */
#define NOISE_NS (2 * NS_PER_US)
/* For so long after a reading, the CPU clock is taken to run with the monotonic one. */
#define FRESH_NS (3 * NS_PER_US)
/* No turn of the synthetic load's loop takes this long. */
#define LEAP_NS (20 * NS_PER_US)

static struct {
	int64_t read_at_ns, read_clock_ns;
	int64_t start_ns, start_clock_ns;

	int64_t off_cpu_ns, blocked_ns;
	long switches;
	bool may_block, switches_known;
	volatile sig_atomic_t continued;
	/*
	 * Interrupts and a hypervisor's stalls can be billed to the thread's clock. A synthetic
	 * load sees them as leaps of that clock, and does not count them as its own.
	 */
	_Atomic int64_t burnt_ns, burnt_at_clock_ns, load_ns;

} meter;

static int64_t thread_clock_ns(void)
{
	return clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

struct instant meter_now(void)
{
	int64_t now_ns = monotonic_ns();

	if (now_ns - meter.read_at_ns > FRESH_NS) {
		meter.read_clock_ns = thread_clock_ns();
		meter.read_at_ns = now_ns = monotonic_ns();
	}
	return (struct instant){ now_ns, meter.read_clock_ns + now_ns - meter.read_at_ns };
}

/* Whether the thread has given up the CPU of its own accord since the last call. */
static bool has_slept(void)
{
	long before = meter.switches;
	bool continued = meter.continued;
	struct rusage usage;

	meter.continued = false;
	getrusage(RUSAGE_THREAD, &usage);
	meter.switches = usage.ru_nvcsw;
	meter.switches_known = true;
	return meter.switches != before && !continued;
}

void meter_expect_switch(void)
{
	meter.switches_known = false;
}

void meter_note_continued(void)
{
	meter.continued = true;
}

void meter_prepare(void)
{
	if (!meter.switches_known || meter.continued)
		has_slept();
}

void meter_start(struct instant start, bool may_block)
{
	meter.may_block = may_block;
	/* A job that cannot block is a synthetic load, and has burnt nothing yet. */

	meter.burnt_ns = meter.load_ns = 0;
	meter.off_cpu_ns = meter.blocked_ns = 0;
	meter.start_ns = start.now_ns;
	meter.start_clock_ns = start.clock_ns;
}

static int64_t burnt_by_ns(int64_t clock)
{
	return min64(meter.burnt_ns + min64(max64(clock - meter.burnt_at_clock_ns, 0), LEAP_NS),
		     meter.load_ns);
}

struct progress meter_read(void)
{
	struct instant instant = meter_now();
	int64_t clock = instant.clock_ns, now_ns = instant.now_ns;
	int64_t cpu_ns = max64(clock - meter.start_clock_ns, 0);

	int64_t away_ns = now_ns - meter.start_ns - cpu_ns - meter.off_cpu_ns;

	if (!meter.may_block) {
		cpu_ns = burnt_by_ns(clock);
		meter.start_clock_ns = clock - cpu_ns;
	} else if (away_ns > NOISE_NS) {
		meter.off_cpu_ns += away_ns;
		if (has_slept())
			meter.blocked_ns += away_ns;
	}
	return (struct progress){ now_ns, cpu_ns, meter.blocked_ns };
}

int64_t meter_clock_at_ns(int64_t cpu_ns)
{
	return sat_add(meter.start_clock_ns, cpu_ns);
}

void meter_burn(int64_t cpu_ns)
{
	meter.burnt_at_clock_ns = meter.start_clock_ns;
	meter.load_ns = cpu_ns;

	while (meter.burnt_ns < cpu_ns) {
		int64_t clock = thread_clock_ns(), burnt_ns = burnt_by_ns(clock);
		meter.burnt_at_clock_ns = clock;
		meter.burnt_ns = burnt_ns;
	}
}
