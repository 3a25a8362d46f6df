#include "executive/core/time/job_clock.h"

#include <sys/resource.h>

#include "config/base/clock.h"

/* The two clocks are read one after the other, and differ by less than this for that. */
#define NOISE_NS (2 * NS_PER_US)
/* For so long after a reading, the CPU clock is taken to run with the monotonic one. */
#define FRESH_NS (3 * NS_PER_US)
/* No turn of the synthetic load's loop takes this long. */
#define LEAP_NS (20 * NS_PER_US)

static int64_t read_cpu_clock_ns(void)
{
	return clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

static long read_voluntary_switches(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_nvcsw;
}

const struct clock_source kernel_clocks = { monotonic_ns, read_cpu_clock_ns,
					    read_voluntary_switches };

struct instant job_clock_now(struct job_clock *clock)
{
	struct instant *last = &clock->last_reading;
	int64_t now_ns = clock->source->now_ns();

	if (now_ns - last->now_ns > FRESH_NS) {
		last->clock_ns = clock->source->cpu_clock_ns();
		last->now_ns = now_ns = clock->source->now_ns();
	}
	return (struct instant){ now_ns, last->clock_ns + now_ns - last->now_ns };
}

/* Whether the thread has given up the CPU of its own accord since the last call. */
static bool has_slept(struct job_clock *clock)
{
	long before = clock->switches;
	bool continued = clock->continued;

	clock->continued = false;
	clock->switches = clock->source->voluntary_switches();
	clock->switches_known = true;
	return clock->switches != before && !continued;
}

void job_clock_note_sleep(struct job_clock *clock)
{
	clock->switches_known = false;
}

void job_clock_note_continued(struct job_clock *clock)
{
	clock->continued = true;
}

void job_clock_prepare(struct job_clock *clock)
{
	if (!clock->switches_known || clock->continued)
		has_slept(clock);
}

void job_clock_start(struct job_clock *clock, struct instant start, bool is_synthetic)
{
	clock->is_synthetic = is_synthetic;
	clock->burnt_ns = clock->load_ns = LATCH_OF(0);
	clock->off_cpu_ns = clock->blocked_ns = 0;
	clock->start = start;
}

/* What the synthetic load has used when the CPU clock stands there. */
static int64_t burnt_by_ns(const struct job_clock *clock, int64_t cpu_clock_ns)
{
	int64_t step_ns =
		min64(max64(cpu_clock_ns - latch_load(&clock->burnt_at_clock_ns), 0), LEAP_NS);

	return min64(latch_load(&clock->burnt_ns) + step_ns, latch_load(&clock->load_ns));
}

struct progress job_clock_read(struct job_clock *clock)
{
	struct instant now = job_clock_now(clock);
	int64_t cpu_ns = max64(now.clock_ns - clock->start.clock_ns, 0);
	int64_t away_ns = now.now_ns - clock->start.now_ns - cpu_ns - clock->off_cpu_ns;

	if (clock->is_synthetic) {
		cpu_ns = burnt_by_ns(clock, now.clock_ns);
		clock->start.clock_ns = now.clock_ns - cpu_ns;
	} else if (away_ns > NOISE_NS) {
		clock->off_cpu_ns += away_ns;
		if (has_slept(clock))
			clock->blocked_ns += away_ns;
	}
	return (struct progress){ now.now_ns, cpu_ns, clock->blocked_ns };
}

int64_t job_clock_at_ns(const struct job_clock *clock, int64_t cpu_ns)
{
	return sat_add(clock->start.clock_ns, cpu_ns);
}

void job_clock_burn(struct job_clock *clock, int64_t cpu_ns)
{
	latch_store(&clock->burnt_at_clock_ns, clock->start.clock_ns);
	latch_store(&clock->load_ns, cpu_ns);
	while (latch_load(&clock->burnt_ns) < cpu_ns) {
		int64_t cpu_clock_ns = clock->source->cpu_clock_ns();
		int64_t burnt_ns = burnt_by_ns(clock, cpu_clock_ns);

		latch_store(&clock->burnt_at_clock_ns, cpu_clock_ns);
		latch_store(&clock->burnt_ns, burnt_ns);
	}
}
