/* What the scheduler reports. Events are stored in the channel as they are: only append values. */
#pragma once

#include "config/taskset.h"

enum event_kind {
	EVENT_BEGIN,
	EVENT_JOB,
	EVENT_BUDGET_OVERRUN,
	EVENT_LOCK_OVERRUN,
	EVENT_ARRIVAL_VIOLATION,
	EVENT_ACTIVATION_LIMIT,
	EVENT_DEADLINE_MISS,
	EVENT_CRASH,
	EVENT_DISABLED,
	EVENT_SHUTDOWN,
	EVENT_STUCK,
	EVENT_LOG,
	EVENT_RESTART, /* of the task's partition */
	EVENT_RELOAD,
	EVENT_LOST,
	EVENT_END,
	/* What only a monitor can tell. */
	EVENT_DIED,
	EVENT_HUNG,
	EVENT_RESUMED,
	EVENT_STORM,
	EVENT_KINDS,
};

enum outcome {
	OUTCOME_DONE,
	OUTCOME_LATE,
	OUTCOME_DROPPED,
	OUTCOME_KILLED,
	OUTCOME_CRASHED,
	OUTCOMES
};

enum cause_kind {
	CAUSE_OVERLOAD,
	CAUSE_HOST,
	CAUSE_OVERRUN,
	CAUSE_BLOCKED,
	CAUSE_STOPPED,
	CAUSE_RESTART,
	CAUSE_KINDS
};

#define NO_TASK UINT32_MAX
#define NO_JOB INT64_C(-1)
#define NOT_STARTED INT64_C(-1)

struct cause {
	int64_t job;
	int64_t delay_ns; /* what the culprit took beyond its allowance */
	uint32_t task;
	int16_t resource; /* that a blocked culprit waited for */
	uint8_t kind;
};

struct event {
	int64_t t_ns;
	int64_t job;
	uint32_t task;
	int16_t resource;
	uint8_t kind;
	uint8_t action;
	union {
		struct {
			int64_t release_ns, deadline_ns, start_ns, end_ns, cpu_ns;
			uint8_t outcome;
		} run;
		struct {
			int64_t budget_ns;
			uint8_t blocked, left_held;
		} overrun;
		/* Also the count of EVENT_LOST. */
		struct {
			int64_t count, gap_ns;
		} refused;
		struct {
			int64_t function_offset, library_offset;
			/* A partition that exits has no signal. What is not known is 0 and -1. */
			int32_t signal, exit_status;
		} crash;
		int64_t down_ns; /* of a restart; NEVER where it failed */
		int32_t pid;	 /* that died, hung or resumed */
		struct {
			int64_t count, since_ns;
			uint8_t kind;
		} storm;
		struct cause cause;
	};
};

struct event_sink {
	void (*emit)(void *context, const struct event *event);
	void *context;
};

static inline bool cause_is_job(const struct cause *cause)
{
	return cause->kind == CAUSE_OVERRUN || cause->kind == CAUSE_BLOCKED;
}

/* The job records that tell an operator nothing that another event does not. */
static inline bool event_is_routine(const struct event *event)
{
	return event->kind == EVENT_JOB && event->run.outcome < OUTCOME_KILLED;
}

/* How many violations an event stands for. */
static inline int64_t event_violations(const struct event *event)
{
	if (event->kind == EVENT_ARRIVAL_VIOLATION || event->kind == EVENT_ACTIVATION_LIMIT)
		return event->refused.count;
	return event->kind >= EVENT_BUDGET_OVERRUN && event->kind <= EVENT_CRASH;
}
