/*
 * The `sync` task's shifts. Each moves the guard's whole view of time: the releases to come, the
 * plan, and the times by which it orders open jobs. Those jobs keep their true releases and
 * deadlines.
 */
#pragma once

#include "executive/sched/sched.h"

struct stream;

/* For the running job. Returns how much of the shift it gets, which is made as the job ends. */
int64_t sched_shift_releases(struct sched *sched, int64_t shift_ns);

/* The rest is for the files of this folder. The job that asked for a shift has left the CPU. */
void steering_apply(struct sched *sched);

/* A frame of the `sync` task begins. */
void steering_note_frame(struct sched *sched, const struct stream *stream);
