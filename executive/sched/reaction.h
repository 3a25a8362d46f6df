/* Chooses the reaction to a fault, and carries out those that outlast the job. */
#pragma once

#include "executive/sched/state.h"

enum action reaction_choose(struct sched *sched, struct event *fault, enum action configured);

/* Returns true where it begins a shutdown, which the caller completes with release_end(). */
bool reaction_apply(struct sched *sched, struct stream *stream, enum action action,
		    struct cause cause, int64_t now_ns);

/* Drops the task's open jobs and releases no more, without an event of its own. */
void reaction_disable(struct sched *sched, struct stream *stream, struct cause cause,
		      int64_t now_ns);
