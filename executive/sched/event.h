/* What the scheduler reports. Events are stored in the channel as they are: only append values. */
#pragma once

#include "config/taskset.h"

/* Fewer explain no overrun, and the kernel causes a few whenever it moves locked pages. */
#define NOTABLE_PAGE_FAULTS 8

/* A new kind goes at the end, and gets a row in event.c. */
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
	EVENT_DIED,
	EVENT_HUNG,
	EVENT_RESUMED,
	EVENT_STORM,
	EVENT_FREED,	  /* a job that was set aside has ended */
	EVENT_CHAIN_MISS, /* its text is the chain's name */
	EVENT_SLICE,	  /* a stretch that a preemptible job ran, from run.start_ns to t_ns */
	EVENT_PORT,	  /* these two have data, which readers keep in place of a text */
	EVENT_ANSWERS,
	EVENT_KINDS,
};

enum event_trait {
	/* The executive writes it. Readers and monitors make the others. */
	EVENT_IN_RINGS = 1 << 0,
	/* Its sentence begins with its task, and its job if it has one. */
	EVENT_OF_JOB = 1 << 1,
	EVENT_TASK_OPTIONAL = 1 << 2,
	/* It is counted per task, and makes `sim` fail. */
	EVENT_IS_VIOLATION = 1 << 3,
	/* It stands for `refused.count` occurrences. */
	EVENT_HAS_COUNT = 1 << 4,
	/* It can come so often that a monitor sums it up. */
	EVENT_CAN_STORM = 1 << 5,
};

/* As in syslog(3). */
enum severity {
	SEVERITY_ERROR = 3,
	SEVERITY_WARNING = 4,
	SEVERITY_INFO = 6
};

struct event_type {
	const char *name;
	enum severity severity;
	unsigned traits;
};

extern const struct event_type event_types[EVENT_KINDS];

/* EVENT_KINDS for an unknown name. */
enum event_kind event_kind_named(const char *name);

/* An unknown kind has no trait. */
static inline bool event_has(enum event_kind kind, enum event_trait trait)
{
	return kind < EVENT_KINDS && (event_types[kind].traits & trait);
}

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
	CAUSE_STUCK, /* a stopped job that has not ended yet, or has left a lock held */
	CAUSE_HOOK,
	CAUSE_CRASH, /* only of a chain's miss */
	CAUSE_EXECUTIVE,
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
			uint8_t outcome, set_aside;
			uint32_t blocked_us;
		} run;
		struct {
			int64_t budget_ns;
			uint8_t blocked, left_held;
			uint8_t waited; /* for a lock of the stopped job below */
			uint8_t in_reset;
			uint32_t holder_task;
			int64_t holder_job;
			int64_t page_faults; /* 0 unless they explain it */
		} overrun;
		struct {
			int64_t aside_ns;
			uint8_t left_held;
		} freed;
		/* Also the count of EVENT_LOST. */
		struct {
			int64_t count, gap_ns;
		} refused;
		struct {
			int64_t function_offset, library_offset;
			/* A partition that exits has no signal. What is not known is 0 and -1. */
			int32_t signal, exit_status;
		} crash;
		struct {
			uint32_t port, size;
		} data;
		int64_t down_ns; /* of a restart; NEVER where it failed */
		int32_t pid;	 /* that died, hung or resumed */
		struct {
			int64_t count, since_ns;
			uint8_t kind;
		} storm;
		struct cause cause;
		struct {
			struct cause cause;  /* in the same place as the one above */
			int64_t reaction_ns; /* NEVER while it has not reacted */
			int64_t deadline_ns;
		} chain;
	};
};

struct event_sink {
	void (*emit)(void *context, const struct event *event);
	void *context;
};

/* `task` may be NO_TASK, and `job` NO_JOB. The caller fills in what the kind has beyond these. */
static inline struct event event_make(enum event_kind kind, int64_t t_ns, uint32_t task,
				      int64_t job)
{
	return (struct event){ .kind = (uint8_t)kind,
			       .t_ns = t_ns,
			       .task = task,
			       .job = job,
			       .resource = RESOURCE_NONE };
}

static inline bool cause_is_job(const struct cause *cause)
{
	return cause->kind == CAUSE_OVERRUN || cause->kind == CAUSE_BLOCKED ||
	       cause->kind == CAUSE_STUCK || cause->kind == CAUSE_CRASH;
}

/* For an event of a scheduler, which knows tasks by their places in its set: names them by `ids`.
 */
static inline struct event event_with_ids(const struct event *event, const uint32_t *ids)
{
	struct event told = *event;

	told.task = ids[event->task];
	if (event->kind == EVENT_DEADLINE_MISS && cause_is_job(&event->cause))
		told.cause.task = ids[event->cause.task];
	if (event->kind == EVENT_BUDGET_OVERRUN && event->overrun.waited)
		told.overrun.holder_task = ids[event->overrun.holder_task];
	return told;
}

static inline bool event_has_cause(const struct event *event)
{
	return event->kind == EVENT_DEADLINE_MISS || event->kind == EVENT_CHAIN_MISS;
}

static inline bool event_has_data(const struct event *event)
{
	return event->kind == EVENT_PORT || event->kind == EVENT_ANSWERS;
}

/* The records of jobs that tell an operator nothing that another event does not. */
static inline bool event_is_routine(const struct event *event)
{
	return event->kind == EVENT_JOB ? event->run.outcome < OUTCOME_KILLED
					: event->kind == EVENT_SLICE || event_has_data(event);
}

/* How many violations an event stands for. */
static inline int64_t event_violations(const struct event *event)
{
	if (!event_has(event->kind, EVENT_IS_VIOLATION))
		return event->kind == EVENT_CHAIN_MISS;
	return event_has(event->kind, EVENT_HAS_COUNT) ? event->refused.count : 1;
}
