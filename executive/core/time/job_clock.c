#include "executive/core/time/job_clock.h"

#include <sys/resource.h>

#include "config/base/clock.h"

/* The two clocks are read one after the other, and differ by less than this for that. */
#define NOISE_NS (2 * NS_PER_US)
/* For so long after a reading, the CPU clock is taken to run with the monotonic one. */
#define FRESH_NS (3 * NS_PER_US)
/* No turn of the synthetic load's loop takes this long. */
#define LEAP_NS (20 * NS_PER_US)
/* Earlier jobs that took less than this together cannot have added many page faults. */
#define UNCOUNTED_NS (20 * NS_PER_US)

static int64_t read_cpu_clock_ns(void)
{
	return clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

static struct thread_counts read_counts(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return (struct thread_counts){ usage.ru_nvcsw, usage.ru_minflt + usage.ru_majflt };
}

const struct clock_source kernel_clocks = { monotonic_ns, read_cpu_clock_ns, read_counts };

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

static bool was_paused(const struct job_clock *clock)
{
	return clock->was_paused && clock->was_paused(clock->context);
}

static void count(struct job_clock *clock)
{
	clock->continued = false;
	clock->counts = clock->source->counts();
	clock->counted_at_ns = clock->last_reading.clock_ns;
	clock->uncounted_ns = -clock->cpu_ns;
	clock->switches_known = true;
}

/* Whether the thread has given up the CPU of its own accord since the last count. */
static bool has_slept(struct job_clock *clock)
{
	long before = clock->counts.voluntary_switches;
	bool continued = clock->continued;

	count(clock);
	return clock->counts.voluntary_switches != before && !continued && !was_paused(clock);
}

int64_t job_clock_leave_out(struct job_clock *clock, struct instant since)
{
	struct instant now = job_clock_now(clock);

	clock->start.now_ns += now.now_ns - since.now_ns;
	clock->start.clock_ns += now.clock_ns - since.clock_ns;
	count(clock);
	return now.now_ns;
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
	if (!clock->switches_known || clock->continued ||
	    clock->uncounted_ns + clock->cpu_ns >= UNCOUNTED_NS)
		count(clock);
}

void job_clock_start(struct job_clock *clock, struct instant start, bool is_synthetic)
{
	clock->is_synthetic = is_synthetic;
	clock->burnt_ns = clock->load_ns = LATCH_OF(0);
	clock->page_faults = clock->counts.page_faults;
	clock->uncounted_ns += clock->cpu_ns;
	clock->cpu_ns = clock->off_cpu_ns = clock->blocked_ns = 0;
	clock->start = start;
}

/* What the synthetic load has used when the CPU clock stands there. */
static int64_t burnt_by_ns(const struct job_clock *clock, int64_t cpu_clock_ns)
{
	int64_t step_ns =
		min64(max64(cpu_clock_ns - latch_load(&clock->burnt_at_clock_ns), 0), LEAP_NS);

	return min64(latch_load(&clock->burnt_ns) + step_ns, latch_load(&clock->load_ns));
}

/* Returns how long the job has been off the CPU since the last reading. */
static int64_t advance(struct job_clock *clock, struct instant now)
{
	clock->cpu_ns = max64(now.clock_ns - clock->start.clock_ns, 0);

	int64_t away_ns = now.now_ns - clock->start.now_ns - clock->cpu_ns - clock->off_cpu_ns;

	if (clock->is_synthetic) {
		clock->cpu_ns = burnt_by_ns(clock, now.clock_ns);
		clock->start.clock_ns = now.clock_ns - clock->cpu_ns;
	}
	if (clock->is_synthetic || away_ns <= NOISE_NS)
		return 0;
	clock->off_cpu_ns += away_ns;
	return away_ns;
}

static struct progress progress_at(const struct job_clock *clock, int64_t now_ns)
{
	return (struct progress){ .now_ns = now_ns,
				  .cpu_ns = clock->cpu_ns,
				  .blocked_ns = clock->blocked_ns };
}

struct progress job_clock_read(struct job_clock *clock)
{
	struct instant now = job_clock_now(clock);
	int64_t away_ns = advance(clock, now);

	if (away_ns && has_slept(clock))
		clock->blocked_ns += away_ns;
	return progress_at(clock, now.now_ns);
}

struct progress job_clock_read_for(struct job_clock *clock, struct instant now, bool waits)
{
	/* A thread that can run is about to tell for itself where the time went. */
	if (!waits) {
		struct progress progress = progress_at(clock, now.now_ns);

		progress.cpu_ns = max64(now.clock_ns - clock->start.clock_ns, clock->cpu_ns);
		return progress;
	}

	int64_t away_ns = advance(clock, now);

	if (!clock->continued && !was_paused(clock))
		clock->blocked_ns += away_ns;
	clock->continued = false;
	return progress_at(clock, now.now_ns);
}

int64_t job_clock_page_faults(const struct job_clock *clock)
{
	bool is_fresh = clock->counted_at_ns == clock->last_reading.clock_ns;

	if (clock->is_synthetic)
		return 0;
	return (is_fresh ? clock->counts : clock->source->counts()).page_faults -
	       clock->page_faults;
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
