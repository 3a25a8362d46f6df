/* Turns periods and activations into jobs, and reports the arrivals that are refused. */
#pragma once

#include "executive/sched/state.h"

/* Each periodic task goes on with its first release at or after that time. */
void release_align(struct sched *sched, int64_t from_ns);
void release_open_inbox(struct sched *sched);

void release_periodic(struct sched *sched, int64_t now_ns);
void release_periodic_until(struct sched *sched, int64_t until_ns, int64_t now_ns);
void release_sporadic(struct sched *sched, int64_t now_ns);
void release_report_refusals(struct sched *sched, int64_t now_ns, bool all);

/* No job is released from now on. The second also drops the open ones, with that cause. */
void release_close(struct sched *sched, int64_t now_ns);
void release_end(struct sched *sched, struct cause cause, int64_t now_ns);
