/* The life of a job in its task's queue, from its release to its one job record. */
#pragma once

#include "executive/sched/state.h"

struct job *job_release(struct sched *sched, struct stream *stream, int64_t release_ns);
void job_close(struct sched *sched, struct job *job, enum outcome outcome, int64_t now_ns);
void job_mark_late(struct sched *sched, struct job *job, int64_t end_ns);
void job_drop(struct sched *sched, struct job *job, int64_t now_ns);

/* Marks the jobs that can no longer end in time, and drops those that are not to finish late. */
void stream_expire(struct sched *sched, struct stream *stream, int64_t now_ns);
void expire_all(struct sched *sched, int64_t now_ns);

void stream_drop_all(struct sched *sched, struct stream *stream, struct cause cause,
		     int64_t now_ns);
