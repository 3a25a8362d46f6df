#include "executive/core/time/thread_clock.h"

#include <sys/resource.h>

#include "config/base/clock.h"

/* No thread leaves its CPU and gets it back so quickly that it matters. */
#define FRESH_NS (3 * NS_PER_US)
/* Without a page each job makes a system call anyway, and after so long one more costs little. */
#define LONGEST_CARRY_NS (200 * NS_PER_US)

static int64_t read_cpu_clock_ns(void)
{
	return clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

static struct thread_counts read_counts(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return (struct thread_counts){ usage.ru_nvcsw, usage.ru_nivcsw,
				       usage.ru_minflt + usage.ru_majflt };
}

const struct clock_source kernel_clocks = { monotonic_ns, read_cpu_clock_ns, read_counts };

/* It changes whenever the thread has left its CPU. */
static uint32_t known_mark(const struct thread_clock *clock)
{
	if (clock->page)
		return perf_page_mark(clock->page);
	return (uint32_t)(clock->counts.voluntary_switches + clock->counts.forced_switches);
}

/*
 * Marks are taken after a system call. A switch within it spoils neither figure, and under strace
 * each call is one.
 */
static void count(struct thread_clock *clock)
{
	clock->counts = clock->source->counts();
	clock->counts_mark = known_mark(clock);
	clock->counted_ns = clock->source->now_ns();
}

static void read_kernels_clock(struct thread_clock *clock)
{
	bool has_counts = clock->counts_mark == known_mark(clock);

	clock->reading.clock_ns = clock->source->cpu_clock_ns();
	clock->reading_mark = known_mark(clock);
	clock->reading.now_ns = clock->source->now_ns();
	if (has_counts)
		clock->counts_mark = clock->reading_mark;
}

static void count_unless_fresh(struct thread_clock *clock, int64_t now_ns)
{
	if (now_ns - clock->counted_ns > FRESH_NS)
		count(clock);
}

struct instant thread_clock_now(struct thread_clock *clock, int64_t exact_from_ns)
{
	const struct instant *reading = &clock->reading;
	int64_t now_ns = clock->source->now_ns();

	if (!clock->page) {
		count_unless_fresh(clock, now_ns);
		exact_from_ns = min64(exact_from_ns, reading->now_ns + LONGEST_CARRY_NS);
	}
	/* The mark is read after the time, so that no switch can slip by. */
	if (known_mark(clock) == clock->reading_mark && now_ns < exact_from_ns)
		return (struct instant){ now_ns, reading->clock_ns + now_ns - reading->now_ns };
	read_kernels_clock(clock);
	return *reading;
}

void thread_clock_skip(struct thread_clock *clock, int64_t away_ns)
{
	if (!clock->page)
		count(clock);
	clock->reading.now_ns += away_ns;
	clock->reading_mark = known_mark(clock);
}

struct thread_counts thread_clock_counts(struct thread_clock *clock, bool with_all_faults)
{
	if (clock->page && clock->counts_mark != known_mark(clock))
		count(clock);
	else if (!clock->page || with_all_faults)
		count_unless_fresh(clock, clock->source->now_ns());
	return clock->counts;
}
