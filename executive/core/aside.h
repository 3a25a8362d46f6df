/*
 * Takes the CPU back from a job that cannot be left yet. A spare thread carries the loop on, and
 * the job's thread gets only time that no job needs, until the job has ended.
 */
#pragma once

#include "executive/core/state.h"

/* What a thread's runner is to call. */
extern const struct runner_owner aside_runner_owner;

/* Any thread, or a signal handler: has a spare thread inspect the running job. */
void aside_summon(struct core *core);

/* That spare thread. Returns whether it has set the job aside, and so leads now. */
bool aside_inspect(struct rt_thread *spare);

/* The thread whose job was aside, once that has ended. */
void aside_note_freed(struct rt_thread *thread);

/* The rest is for the leader. This one tells the scheduler of the jobs that have ended. */
void aside_collect(struct core *core);

/*
 * Before it runs the user's code, and before it leaves the CPU to others. In between, a job that is
 * aside runs none of its task's own code, but beats ordinary threads to a lock that it is to give
 * back.
 */
void aside_hold(struct core *core);
void aside_release(struct core *core);

/* From now on they are left soon, safe or not. */
void aside_hurry(struct core *core);
