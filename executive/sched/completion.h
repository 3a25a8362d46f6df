/* The running job gives the CPU back: who took how much time, its record, and the reaction. */
#pragma once

#include "executive/sched/sched.h"

struct ending {
	enum outcome outcome;	     /* done, killed or crashed */
	bool set_aside;		     /* it was stopped, but has not ended: see aside.h */
	int64_t deferred_ns;	     /* how long a stop had to wait for a safe point */
	int32_t awaited;	     /* the resource that the job waited for longest */
	int32_t signal, exit_status; /* as in the crash event */
	int64_t function_offset, library_offset;
};

void sched_complete(struct sched *sched, struct progress progress, struct ending ending);
void sched_preempt(struct sched *sched, struct progress progress);

/* In place of sched_start(): the job's partition is not ready. */
void sched_drop_for_restart(struct sched *sched, int64_t now_ns);
