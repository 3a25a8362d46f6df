/*
 * Splits a job's time into CPU time, time blocked, and what the host took. It belongs to one
 * thread. Its times are monotonic.
 */
#pragma once

#include <signal.h>

#include "config/base/latch.h"
#include "executive/core/time/fault_count.h"
#include "executive/core/time/thread_clock.h"
#include "executive/sched/sched.h"

/* It starts as zeros, but for the thread's clock. */
struct job_clock {
	struct thread_clock thread;
	/* Optional: whether a sleep was no wait of the job's, but a pause of the whole process. */
	bool (*was_paused)(void *context);
	void *context;
	struct instant seen;   /* the last reading of any kind */
	int64_t exact_from_ns; /* when the job could reach a limit */
	struct instant start;
	int64_t cpu_ns, off_cpu_ns, blocked_ns;
	long sleeps; /* the thread's count, as far as it has been booked */
	struct fault_count page_faults;
	bool is_synthetic;
	bool is_estimated; /* since a hand-over; no job starts from such a reading */
	volatile sig_atomic_t continued;
	/*
	 * Interrupts and a hypervisor's stalls can be billed to the thread's clock. A synthetic
	 * load sees them as leaps of that clock, and does not count them as its own.
	 */
	struct latch burnt_ns, burnt_at_clock_ns, load_ns;
	struct thread_clock for_load; /* a copy, as a signal handler may interrupt its readings */
};

/* Outside a job's time. It makes a system call only after a switch, or a long time unread. */
struct instant job_clock_now(struct job_clock *clock);

/* The same, once it has taken the counts that the next job is measured from. */
struct instant job_clock_prepare(struct job_clock *clock);
void job_clock_start(struct job_clock *clock, struct instant start, bool is_synthetic);

/* The job could reach a limit then. No verdict rests on a reading that was carried forward. */
void job_clock_note_limit(struct job_clock *clock, int64_t limit_ns);

/* The verdict has fallen, and a quick stop needs no further reading from the kernel. */
void job_clock_note_verdict(struct job_clock *clock);

/* What the thread has done since that instant was not the job's. Returns the present time. */
int64_t job_clock_leave_out(struct job_clock *clock, struct instant since);

/*
 * Since the last reading, the thread has slept while a partition's worker used so much. Where
 * little time is left over, that is taken as the thread's own, which saves asking the kernel.
 */
void job_clock_note_handover(struct job_clock *clock, int64_t now_ns, int64_t workers_cpu_ns);

/* From a signal handler: the process was stopped and continued, which is the host's doing. */
void job_clock_note_continued(struct job_clock *clock);

/* Safe in a signal handler that has not interrupted one of these. */
struct progress job_clock_read(struct job_clock *clock);

/* The same from another thread, while the job's is held up. It tells what that would find. */
struct progress job_clock_read_for(struct job_clock *clock, struct instant now, bool waits);

/* Those of the job so far. */
int64_t job_clock_page_faults(struct job_clock *clock);

/* Those of the start-up, which are no sign that jobs take any. */
void job_clock_forget_page_faults(struct job_clock *clock);

/* The thread's CPU clock at which the job will have used so much. */
int64_t job_clock_at_ns(const struct job_clock *clock, int64_t cpu_ns);

/* The synthetic load: uses CPU time until the job has used so much. */
void job_clock_burn(struct job_clock *clock, int64_t cpu_ns);
