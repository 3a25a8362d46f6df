#include "executive/core/time/job_clock.h"

#include "config/base/clock.h"

/* The two clocks are read one after the other, and differ by less than this for that. */
#define NOISE_NS (2 * NS_PER_US)
/* No turn of the synthetic load's loop takes this long. */
#define LEAP_NS (20 * NS_PER_US)
/* Where tactus's own code goes so long without a reading, the host may have stolen the time. */
#define LONGEST_STEP_NS (50 * NS_PER_US)
/* Where passing the CPU to a worker and back takes longer, something else has had it too. */
#define LONGEST_HANDOVER_NS (20 * NS_PER_US)

static struct instant read_clock(struct job_clock *clock, int64_t exact_from_ns)
{
	return clock->seen = thread_clock_now(&clock->thread, exact_from_ns);
}

struct instant job_clock_now(struct job_clock *clock)
{
	return read_clock(clock, clock->seen.now_ns + LONGEST_STEP_NS);
}

static bool was_paused(const struct job_clock *clock)
{
	return clock->was_paused && clock->was_paused(clock->context);
}

static struct thread_counts book_sleeps(struct job_clock *clock, bool with_all_faults)
{
	clock->continued = false;

	struct thread_counts counts = thread_clock_counts(&clock->thread, with_all_faults);

	clock->sleeps = counts.voluntary_switches;
	return counts;
}

/* Whether the thread has given up the CPU of its own accord since that was last booked. */
static bool has_slept(struct job_clock *clock)
{
	long before = clock->sleeps;
	bool continued = clock->continued;

	return book_sleeps(clock, false).voluntary_switches != before && !continued &&
	       !was_paused(clock);
}

int64_t job_clock_leave_out(struct job_clock *clock, struct instant since)
{
	struct instant now = job_clock_now(clock);

	clock->start.now_ns += now.now_ns - since.now_ns;
	clock->start.clock_ns += now.clock_ns - since.clock_ns;
	book_sleeps(clock, false);
	return now.now_ns;
}

void job_clock_note_handover(struct job_clock *clock, int64_t now_ns, int64_t workers_cpu_ns)
{
	int64_t rest_ns = now_ns - clock->seen.now_ns - workers_cpu_ns;

	if (rest_ns < 0 || rest_ns > LONGEST_HANDOVER_NS)
		return;
	thread_clock_skip(&clock->thread, workers_cpu_ns);
	clock->seen.now_ns += workers_cpu_ns;
	clock->is_estimated = true;
}

void job_clock_note_continued(struct job_clock *clock)
{
	clock->continued = true;
}

struct instant job_clock_prepare(struct job_clock *clock)
{
	struct thread_counts counts =
		book_sleeps(clock, fault_count_is_alert(&clock->page_faults, clock->seen.now_ns));
	struct instant now = clock->is_estimated ? read_clock(clock, 0) : job_clock_now(clock);

	clock->is_estimated = false;
	fault_count_take(&clock->page_faults, counts.page_faults, now.now_ns);
	return now;
}

void job_clock_forget_page_faults(struct job_clock *clock)
{
	clock->page_faults = (struct fault_count){ 0 };
}

void job_clock_start(struct job_clock *clock, struct instant start, bool is_synthetic)
{
	int64_t last_end_ns = clock->start.now_ns + clock->cpu_ns + clock->off_cpu_ns;

	fault_count_add_job(&clock->page_faults, clock->is_synthetic ? 0 : clock->cpu_ns,
			    last_end_ns - clock->thread.counted_ns);
	clock->is_synthetic = is_synthetic;
	clock->burnt_ns = clock->load_ns = LATCH_OF(0);
	clock->cpu_ns = clock->off_cpu_ns = clock->blocked_ns = 0;
	clock->start = start;
	if (is_synthetic)
		clock->for_load = clock->thread;
}

void job_clock_note_limit(struct job_clock *clock, int64_t limit_ns)
{
	/* A synthetic load measures itself, and often ends just at its limit. */
	clock->exact_from_ns = sat_add(limit_ns, clock->is_synthetic ? LEAP_NS : 0);
}

void job_clock_note_verdict(struct job_clock *clock)
{
	clock->exact_from_ns = clock->seen.now_ns + LONGEST_STEP_NS;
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
	/* An exact reading can lie behind one that was carried forward. */
	clock->cpu_ns = max64(now.clock_ns - clock->start.clock_ns, clock->cpu_ns);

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
	struct instant now = read_clock(clock, clock->exact_from_ns);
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

int64_t job_clock_page_faults(struct job_clock *clock)
{
	if (clock->is_synthetic)
		return 0;
	return fault_count_since(&clock->page_faults,
				 thread_clock_counts(&clock->thread, true).page_faults);
}

int64_t job_clock_at_ns(const struct job_clock *clock, int64_t cpu_ns)
{
	return sat_add(clock->start.clock_ns, cpu_ns);
}

void job_clock_burn(struct job_clock *clock, int64_t cpu_ns)
{
	struct instant now = clock->start;

	latch_store(&clock->burnt_at_clock_ns, now.clock_ns);
	latch_store(&clock->load_ns, cpu_ns);
	while (latch_load(&clock->burnt_ns) < cpu_ns) {
		now = thread_clock_now(&clock->for_load, now.now_ns + LEAP_NS);

		int64_t burnt_ns = burnt_by_ns(clock, now.clock_ns);

		latch_store(&clock->burnt_at_clock_ns, now.clock_ns);
		latch_store(&clock->burnt_ns, burnt_ns);
	}
}
