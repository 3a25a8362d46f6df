/*
 * The priorities of carriers. A job that waits for a lock of the C library must let its holder run,
 * and those locks do not inherit priority. Where only one other job is under way, that one simply
 * gets the CPU. Where there are more, the arbiter's thread gives each a short turn. It is below
 * every job, and so runs only while a job waits.
 */
#pragma once

#include "executive/core/state.h"

/* Before the first carrier is used. It does nothing where the set's priority leaves no room. */
enum status arbiter_start(struct core *core);
void arbiter_stop(struct core *core);

/* The leader, before a job of its own process runs: on `chosen`, or on the leader for NULL. */
void arbiter_arrange(struct core *core, struct rt_thread *chosen);

/* The leader, before it idles: jobs that are preempted lose their real-time priority. */
void arbiter_rest(struct core *core);

/* The leader, for a carrier that is set aside. aside.c sets its priority until its next job. */
void arbiter_let_go(struct rt_thread *thread);
