#include "executive/linux/partition/gauge.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"

/* Less than this is the hand-over itself. */
#define NOISE_NS (20 * NS_PER_US)

static int open_proc(pid_t pid, const char *name)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/task/%d/%s", pid, pid, name);
	return open(path, O_RDONLY | O_CLOEXEC);
}

static struct sample take_sample(const struct gauge *gauge)
{
	struct sample sample = gauge->last;
	char text[80] = "", *at = text;

	if (gauge->schedstat_fd < 0) {
		sample.cpu_ns = max64(clock_ns(gauge->process_clock), sample.cpu_ns);
	} else if (pread(gauge->schedstat_fd, text, sizeof(text) - 1, 0) > 0) {
		sample.cpu_ns = strtoll(at, &at, 10);
		sample.queued_ns = strtoll(at, &at, 10);
		sample.arrivals = strtoll(at, &at, 10);
	}
	sample.time_ns = monotonic_ns();
	return sample;
}

static bool is_asleep(const struct gauge *gauge)
{
	char text[64] = "";
	const char *name_end =
		pread(gauge->stat_fd, text, sizeof(text) - 1, 0) > 0 ? strrchr(text, ')') : NULL;

	return !name_end || strncmp(name_end, ") R", 3) != 0;
}

void gauge_open(struct gauge *gauge, pid_t pid)
{
	*gauge = (struct gauge){ .schedstat_fd = open_proc(pid, "schedstat"),
				 .stat_fd = open_proc(pid, "stat") };
	clock_getcpuclockid(pid, &gauge->process_clock);
	/* The first read of each file makes the kernel allocate. */
	is_asleep(gauge);
	if (gauge->schedstat_fd >= 0 && !take_sample(gauge).arrivals) {
		close(gauge->schedstat_fd);
		gauge->schedstat_fd = -1;
	}
}

void gauge_close(struct gauge *gauge)
{
	if (gauge->schedstat_fd >= 0)
		close(gauge->schedstat_fd);
	if (gauge->stat_fd >= 0)
		close(gauge->stat_fd);
	gauge->schedstat_fd = gauge->stat_fd = -1;
}

int64_t gauge_start(struct gauge *gauge, bool fresh)
{
	int64_t ended_ns = gauge->last.time_ns;

	if (fresh)
		gauge->last = take_sample(gauge);
	else
		gauge->last.time_ns = monotonic_ns();
	gauge->pause_ns = gauge->last.time_ns - ended_ns;
	gauge->own_clock_ns = 0;
	gauge->was_asleep = false;
	gauge->progress = (struct progress){ .now_ns = gauge->last.time_ns };
	return gauge->last.time_ns;
}

/* What the executive does on the job's behalf is the job's time, or a flood of requests is free. */
static int64_t bill_executive_ns(struct gauge *gauge, enum activity activity)
{
	int64_t before_ns = gauge->own_clock_ns;

	if (!before_ns && activity == ACTIVITY_ENDED)
		return 0;
	gauge->own_clock_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	return before_ns ? gauge->own_clock_ns - before_ns : 0;
}

/* The part of a gap in the job's CPU time that it slept. The rest is the host's. */
static int64_t blocked_part_ns(struct gauge *gauge, struct sample now, int64_t gap_ns,
			       enum activity activity)
{
	int64_t queued_ns = now.queued_ns - gauge->last.queued_ns;
	bool was_asleep = gauge->was_asleep;

	gauge->was_asleep = gap_ns > NOISE_NS &&
			    (activity == ACTIVITY_UNKNOWN || activity == ACTIVITY_HELD_UP) &&
			    is_asleep(gauge);
	if (gauge->was_asleep || activity == ACTIVITY_WAITED)
		return gap_ns;
	/* The kernel counts a wait for the CPU only once it is over. */
	if (activity == ACTIVITY_HELD_UP && !was_asleep)
		return 0;
	if (gap_ns <= NOISE_NS || (!was_asleep && now.arrivals - gauge->last.arrivals <= 1))
		return 0;
	/* A worker that has waited for the CPU ever since its last job is told of that only now. */
	return gap_ns - (queued_ns >= gauge->pause_ns ? queued_ns - gauge->pause_ns : queued_ns);
}

struct progress gauge_read(struct gauge *gauge, enum activity activity)
{
	struct sample now = take_sample(gauge);
	int64_t cpu_ns = now.cpu_ns - gauge->last.cpu_ns + bill_executive_ns(gauge, activity);
	int64_t gap_ns = now.time_ns - gauge->last.time_ns - cpu_ns;

	gauge->progress.now_ns = now.time_ns;
	gauge->progress.cpu_ns += cpu_ns;
	gauge->progress.blocked_ns += max64(blocked_part_ns(gauge, now, gap_ns, activity), 0);
	gauge->last = now;
	gauge->pause_ns = 0;
	return gauge->progress;
}
