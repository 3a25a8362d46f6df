/*
 * Jobs that were set aside: they have been stopped and are off the CPU, but have not ended yet.
 * Their tasks are stuck meanwhile, and start no other job.
 */
#pragma once

#include "executive/sched/sched.h"

struct job;

/* The job that was set aside has ended. `left_held` where it had to be left with a lock. */
void sched_note_freed(struct sched *sched, uint32_t id, bool left_held, int64_t now_ns);

/* The running job waits for a lock that this stopped job holds. NO_TASK takes that back. */
void sched_note_holder(struct sched *sched, uint32_t id, int64_t job);

/* As the run ends: says so if the job whose reaction has shut it down is still stuck. */
void sched_report_still_stuck(const struct sched *sched, int64_t now_ns);

/* The id of the task that has stayed stuck and so ended the run, or NO_TASK. */
uint32_t sched_given_up_task(const struct sched *sched);

/*
 * The rest is for the files of this folder. For a job whose task is stuck. Returns until when the
 * CPU may idle for the task to come free, or else drops the job and returns 0.
 */
int64_t aside_wait_or_drop(struct sched *sched, struct job *job, int64_t now_ns);

/* Ends the run once a task of the highest level has been stuck for too long. */
void aside_check_limit(struct sched *sched, int64_t now_ns);
