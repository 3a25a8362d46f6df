/*
 * The `sync` task's shifts. Each moves the guard's whole view of time: the releases to come, the
 * plan, and the times by which it orders open jobs. Those jobs keep their true releases and
 * deadlines. The other CPUs follow in small steps, each at one of their own decisions.
 */
#pragma once

#include "executive/sched/sched.h"

struct stream;

/* For the running job. Returns how much of the shift it gets, which is made as the job ends. */
int64_t sched_shift_releases(struct sched *sched, int64_t shift_ns);

/* The rest is for the files of this folder. The job that asked for a shift has left the CPU. */
void steering_apply(struct sched *sched);

/* On a CPU that follows: asks for as much of the other's shifts as it may. Returns whether any. */
bool steering_plan_to_follow(struct sched *sched, int64_t now_ns);

/* A frame of the `sync` task begins. */
void steering_note_frame(struct sched *sched, const struct stream *stream);
