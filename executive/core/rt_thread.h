/* The life of one of a core's threads, and the passing of the loop from one to another. */
#pragma once

#include "executive/core/state.h"

/* Adds one to the core, as an ordinary thread. One caller at a time. Returns 0 or an errno. */
int rt_thread_start(struct core *core, struct runner_owner owner, bool is_carrier,
		    void (*run)(void *argument), void *argument);

/* Once it has been joined. */
void rt_thread_destroy(struct rt_thread *thread);

/* On that thread: jobs get no blocked signal, and its present floating-point modes. */
void rt_thread_adopt_modes(struct rt_thread *thread);

/* Where the core may use SCHED_FIFO. A priority of 0 makes it an ordinary thread. */
void rt_thread_set_priority(const struct rt_thread *thread, int priority);

void rt_thread_order(struct rt_thread *thread, enum thread_order order);
enum thread_order rt_thread_await_order(struct rt_thread *thread);

/* On that thread: it is the leader from now on. The timer must point at it. */
void rt_thread_take_lead(struct rt_thread *thread);

/* The leader: the thread waits for orders from now on, at a priority that can interrupt a job. */
void rt_thread_make_spare(struct rt_thread *thread);
