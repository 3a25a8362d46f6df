#include "executive/partition/worker_clock.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/host/thread_stat.h"

/* Less than this is the hand-over itself. */
#define NOISE_NS (20 * NS_PER_US)

static int open_schedstat(pid_t pid, pid_t tid)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/task/%d/schedstat", pid, tid);
	return open(path, O_RDONLY | O_CLOEXEC);
}

static struct sample take_sample(const struct worker_clock *clock)
{
	struct sample sample = clock->last;
	char text[80] = "", *at = text;

	if (clock->schedstat_fd < 0) {
		sample.cpu_ns = max64(clock_ns(clock->process_clock), sample.cpu_ns);
	} else if (pread(clock->schedstat_fd, text, sizeof(text) - 1, 0) > 0) {
		sample.cpu_ns = strtoll(at, &at, 10);
		sample.queued_ns = strtoll(at, &at, 10);
		sample.arrivals = strtoll(at, &at, 10);
	}
	sample.time_ns = monotonic_ns();
	return sample;
}

static bool is_asleep(const struct worker_clock *clock)
{
	struct thread_stat stat = thread_stat_read(clock->stat_fd);

	return stat.waits || stat.paused;
}

int64_t worker_clock_page_faults(const struct worker_clock *clock, uint32_t before)
{
	if (!before)
		return 0;
	return max64((int32_t)((uint32_t)thread_stat_read(clock->stat_fd).page_faults - before), 0);
}

static void open_files(struct worker_clock *clock, pid_t pid, pid_t tid, clockid_t cpu_clock)
{
	*clock = (struct worker_clock){ .schedstat_fd = open_schedstat(pid, tid),
					.stat_fd = thread_stat_open(pid, tid),
					.process_clock = cpu_clock };
	/* This first read also makes the kernel allocate. */
	if (clock->schedstat_fd >= 0 && !take_sample(clock).arrivals) {
		close(clock->schedstat_fd);
		clock->schedstat_fd = -1;
	}
}

void worker_clock_open(struct worker_clock *clock, pid_t pid)
{
	clockid_t process_clock = 0;

	clock_getcpuclockid(pid, &process_clock);
	open_files(clock, pid, pid, process_clock);
}

void worker_clock_open_thread(struct worker_clock *clock, clockid_t thread_clock)
{
	open_files(clock, getpid(), gettid(), thread_clock);
}

void worker_clock_close(struct worker_clock *clock)
{
	if (clock->schedstat_fd >= 0)
		close(clock->schedstat_fd);
	if (clock->stat_fd >= 0)
		close(clock->stat_fd);
	clock->schedstat_fd = clock->stat_fd = -1;
}

int64_t worker_clock_start(struct worker_clock *clock, bool fresh)
{
	int64_t ended_ns = clock->last.time_ns;

	if (fresh)
		clock->last = take_sample(clock);
	else
		clock->last.time_ns = monotonic_ns();
	clock->pause_ns = clock->last.time_ns - ended_ns;
	clock->own_clock_ns = clock->billed_ns = 0;
	clock->was_asleep = false;
	clock->progress = (struct progress){ .now_ns = clock->last.time_ns };
	return clock->last.time_ns;
}

void worker_clock_resume(struct worker_clock *clock)
{
	struct sample now = take_sample(clock);

	clock->progress.now_ns = now.time_ns;
	clock->progress.cpu_ns += now.cpu_ns - clock->last.cpu_ns;
	clock->pause_ns = now.time_ns - clock->last.time_ns;
	clock->own_clock_ns = clock->billed_ns = 0;
	clock->last = now;
}

/* What the executive does on the job's behalf is the job's time, or a flood of requests is free. */
static int64_t bill_executive_ns(struct worker_clock *clock, enum activity activity)
{
	int64_t before_ns = clock->own_clock_ns;

	if (!before_ns && activity == ACTIVITY_ENDED)
		return 0;
	clock->own_clock_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	return before_ns ? clock->own_clock_ns - before_ns : 0;
}

/* The part of a gap in the job's CPU time that it slept. The rest is the host's. */
static int64_t blocked_part_ns(struct worker_clock *clock, struct sample now, int64_t gap_ns,
			       enum activity activity)
{
	int64_t queued_ns = now.queued_ns - clock->last.queued_ns;
	bool was_asleep = clock->was_asleep;

	clock->was_asleep = gap_ns > NOISE_NS &&
			    (activity == ACTIVITY_UNKNOWN || activity == ACTIVITY_HELD_UP) &&
			    is_asleep(clock);
	if (clock->was_asleep || activity == ACTIVITY_WAITED)
		return gap_ns;
	/* The kernel counts a wait for the CPU only once it is over. */
	if (activity == ACTIVITY_HELD_UP && !was_asleep)
		return 0;
	if (gap_ns <= NOISE_NS || (!was_asleep && now.arrivals - clock->last.arrivals <= 1))
		return 0;
	/* A worker that has waited for the CPU ever since its last job is told of that only now. */
	return gap_ns - (queued_ns >= clock->pause_ns ? queued_ns - clock->pause_ns : queued_ns);
}

struct progress worker_clock_read(struct worker_clock *clock, enum activity activity)
{
	struct sample now = take_sample(clock);
	int64_t billed_ns = bill_executive_ns(clock, activity);
	/* A look at a job that sleeps is part of its wait, or each would use up its budget. */
	int64_t cpu_ns = now.cpu_ns - clock->last.cpu_ns + (clock->was_asleep ? 0 : billed_ns);
	int64_t gap_ns = now.time_ns - clock->last.time_ns - cpu_ns;

	clock->progress.now_ns = now.time_ns;
	clock->billed_ns += billed_ns;
	clock->progress.cpu_ns += cpu_ns;
	clock->progress.blocked_ns += max64(blocked_part_ns(clock, now, gap_ns, activity), 0);
	clock->last = now;
	clock->pause_ns = 0;
	return clock->progress;
}
