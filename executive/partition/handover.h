/*
 * Runs a job in a partition. The worker shares the real-time CPU, one priority lower, and has it
 * only while the real-time thread sleeps on the mailbox. That sleep's timeout is the budget timer.
 *
 * A timeout before the next tick makes the kernel program the CPU's timer twice, which in a VM
 * takes as long as all the rest. So in a row of jobs in one partition, an alarm ends the sleep of
 * all but the first, and the timeout stands a tick behind it.
 */
#pragma once

#include "executive/partition/mailbox.h"
#include "executive/task/call.h"
#include "executive/task/running_job.h"

/* One real-time thread's. Zeros are one that has claimed nothing. */
struct handover {
	struct partition *claimed;
	bool freshly_claimed;
	struct running_job *job; /* NULL while the errand is no job */
	struct stop_site site;
	/* Optional: has a signal interrupt this thread then, or with NEVER not at all. */
	void (*set_alarm)(void *context, int64_t due_ns);
	void *context;
	int64_t tick_ns;
	/* For a job that yields: a flag that ends the wait for it, and is then cleared. Else NULL.
	 */
	_Atomic uint32_t *roused;
	_Atomic uint32_t *_Atomic awaited_turn; /* during such a wait */
};

/* Gives the partition's worker its priority. It fails while the partition is down. */
bool handover_claim(struct handover *handover, struct partition *partition);

/* The same, but it waits while the partition restarts, until a monotonic time. */
bool handover_await(struct handover *handover, struct partition *partition, int64_t until_ns);

/* Takes the priority back from the claimed partition, if there is one. Call it before sleeping. */
void handover_release(struct handover *handover);

/* These run on the claimed partition. Any ending but a return takes the worker down. */
struct call_result handover_run_job(struct handover *handover, struct running_job *job,
				    struct errand errand, bool reset, struct watch watch);

/* Goes on with the job that was preempted there. */
struct call_result handover_resume_job(struct handover *handover, struct running_job *job,
				       struct watch watch);

/* Takes the worker down, whose job is preempted. */
void handover_abandon_job(struct handover *handover, struct partition *partition);

/* Any thread, or a signal handler, once it has set the flag `roused`. */
void handover_rouse(struct handover *handover);

/* This much of the real-time thread's CPU time was not spent for the job in the partition. */
void handover_leave_out(struct handover *handover, int64_t cpu_ns);

/* For code that has no line to the scheduler, such as a `fini`. */
struct call_result handover_call(struct handover *handover, struct errand errand,
				 struct watch watch);
