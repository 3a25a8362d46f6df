/*
 * Splits a job's time into CPU time, time blocked, and what the host took. It belongs to one
 * thread. Its times are monotonic.
 */
#pragma once

#include <signal.h>

#include "config/base/latch.h"
#include "executive/sched/sched.h"

struct thread_counts {
	long voluntary_switches, page_faults;
};

/* What it reads of the calling thread. A test brings its own. */
struct clock_source {
	int64_t (*now_ns)(void);
	int64_t (*cpu_clock_ns)(void);
	struct thread_counts (*counts)(void);
};

extern const struct clock_source kernel_clocks;

struct instant {
	int64_t now_ns;
	int64_t clock_ns; /* the thread's CPU clock, at most 3 us ahead of the truth */
};

/* It starts as zeros with a source. */
struct job_clock {
	const struct clock_source *source;
	/* Optional: whether a sleep was no wait of the job's, but a pause of the whole process. */
	bool (*was_paused)(void *context);
	void *context;
	struct instant last_reading, start;
	int64_t off_cpu_ns, blocked_ns;
	int64_t cpu_ns;
	struct thread_counts counts;
	int64_t counted_at_ns; /* by the CPU clock */
	int64_t uncounted_ns;  /* with cpu_ns, what jobs have computed since that count */
	long page_faults;      /* the count as the job started */
	bool is_synthetic, switches_known;
	volatile sig_atomic_t continued;
	/*
	 * Interrupts and a hypervisor's stalls can be billed to the thread's clock. A synthetic
	 * load sees them as leaps of that clock, and does not count them as its own.
	 */
	struct latch burnt_ns, burnt_at_clock_ns, load_ns;
};

/* Makes a system call only where the last one is older than those 3 us. */
struct instant job_clock_now(struct job_clock *clock);

/* Before the start of a job that may block. It is free after a very short job. */
void job_clock_prepare(struct job_clock *clock);
void job_clock_start(struct job_clock *clock, struct instant start, bool is_synthetic);

/* What the thread has done since that instant was not the job's. Returns the present time. */
int64_t job_clock_leave_out(struct job_clock *clock, struct instant since);

/* The thread has slept between jobs. */
void job_clock_note_sleep(struct job_clock *clock);

/* From a signal handler: the process was stopped and continued, which is the host's doing. */
void job_clock_note_continued(struct job_clock *clock);

/* Safe in a signal handler that has not interrupted one of these. */
struct progress job_clock_read(struct job_clock *clock);

/* The same from another thread, while the job's is held up. It tells what that would find. */
struct progress job_clock_read_for(struct job_clock *clock, struct instant now, bool waits);

/* Those of the job so far, after a reading. It may make a system call. */
int64_t job_clock_page_faults(const struct job_clock *clock);

/* The thread's CPU clock at which the job will have used so much. */
int64_t job_clock_at_ns(const struct job_clock *clock, int64_t cpu_ns);

/* The synthetic load: uses CPU time until the job has used so much. */
void job_clock_burn(struct job_clock *clock, int64_t cpu_ns);
