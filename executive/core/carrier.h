/*
 * Runs a preemptible job of the executive's own process. Each such task has a thread, its carrier,
 * on the real-time CPU and below the leader's priority. The carrier has the CPU while the leader
 * sleeps, so the kernel preempts it without a signal, even in a system call.
 *
 * A carrier that is preempted can still run when a job waits, and so gives back any lock of the C
 * library that the job waits for. It never touches the scheduler, but asks the leader.
 */
#pragma once

#include "executive/core/state.h"

/* On the new thread: it carries jobs until the core ends. */
void carrier_serve(struct rt_thread *thread);

/* The leader: runs the job that was decided on until it ends, is stopped or is preempted. */
struct call_result carrier_run_slice(struct rt_thread *leader, const struct binding *binding,
				     int64_t load_ns, struct watch watch);

/* The leader: stops the task's job, which is preempted. Returns whether it is set aside. */
bool carrier_abandon(struct core *core, const struct loaded_task *task);

/* On the carrier, in a job: as tactus_lock() and tactus_unlock(), and for RESOURCE_INTERRUPTS. */
int carrier_ask(struct rt_thread *thread, enum request request, int32_t resource);
int64_t carrier_budget_left_ns(const struct rt_thread *thread);
