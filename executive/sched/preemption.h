/*
 * Jobs that give way. Such a job runs in slices, each until a more urgent job is released. While it
 * holds a lock it is not preempted. Once over its budget it is a guest, and so harms no other job.
 */
#pragma once

#include "executive/sched/completion.h"
#include "executive/sched/state.h"

/* All are for a running job that yields. This one follows its dispatch. */
void preemption_begin_slice(struct sched *sched, int64_t now_ns);

struct limits preemption_watch(struct sched *sched, struct progress progress);

/* Books the slice's time. Returns the job as the cause of what it took beyond its budget. */
struct cause preemption_end_slice(struct sched *sched, struct progress progress);
