/* The life of a job in its task's queue, from its release to its one job record. */
#pragma once

#include "executive/sched/state.h"

struct job *job_release(struct sched *sched, struct stream *stream, int64_t release_ns);
void job_close(struct sched *sched, struct job *job, enum outcome outcome, int64_t now_ns);

/* Why the job cannot end in time, but only at end_ns. */
struct cause job_find_cause(struct sched *sched, const struct job *job, int64_t end_ns);

/* Takes the job out of the proof. If it then misses, that is the cause. */
void job_shed(struct sched *sched, struct job *job, struct cause cause);

void job_mark_late(struct sched *sched, struct job *job, int64_t end_ns);
void job_drop(struct sched *sched, struct job *job, int64_t now_ns);

/* The same with a cause that has just come about, unless the job was lost before. */
void job_drop_for(struct sched *sched, struct job *job, struct cause cause, int64_t now_ns);

/* Marks the jobs that can no longer end in time, and drops those that are not to finish late. */
void stream_expire(struct sched *sched, struct stream *stream, int64_t now_ns);
void expire_all(struct sched *sched, int64_t now_ns);

void stream_drop_all(struct sched *sched, struct stream *stream, struct cause cause,
		     int64_t now_ns);

/* The job is set aside. `holder` is the stopped job's task whose lock it waits for, or NULL. */
void stream_mark_stuck(struct sched *sched, const struct job *job, const struct stream *holder,
		       int64_t now_ns);
