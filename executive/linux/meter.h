/* Splits a job's time into CPU time, time blocked, and what the host took. One thread only. */
#pragma once

#include "executive/sched/sched.h"

struct instant {
	int64_t now_ns;	  /* monotonic, as all times here are */
	int64_t clock_ns; /* the thread's CPU clock, at most 3 us ahead of the truth */
};

/* Makes a system call only where the last one is older than that. */
struct instant meter_now(void);

/* Before the start of a job that may block. It is free unless the thread has slept. */
void meter_prepare(void);
void meter_start(struct instant start, bool may_block);

/* The thread has slept between jobs. */
void meter_expect_switch(void);

/* Safe in a signal handler that has not interrupted one of these. */
struct progress meter_read(void);

/* The thread's CPU clock at which the job will have used so much. */
int64_t meter_clock_at_ns(int64_t cpu_ns);

/* From a signal handler: the process was stopped and continued, which is the host's doing. */
void meter_note_continued(void);

/* The synthetic load: uses CPU time until the job has used so much. */
void meter_burn(int64_t cpu_ns);
