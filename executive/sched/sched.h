/*
 * The scheduling core, which the simulator and the executive both drive. It is told the time and
 * what happened, and answers what to do. After sched_create() it makes no system call, reads no
 * clock and allocates nothing. One thread makes all calls, except where noted.
 */
#pragma once

#include "config/base/latch.h"
#include "executive/sched/event.h"
#include "executive/sched/guarantee.h"
#include "executive/sched/sporadic/inbox.h"

#define SCHED_MAX_LOCKS 16
/* How long past the end of a run a job may go on that nothing else would stop. */
#define SCHED_GRACE_NS (5 * NS_PER_S)

/* How long a job of the set's highest level may stay stuck before the run ends. */
#define SCHED_STUCK_LIMIT_NS (5 * NS_PER_S)

struct sched;

/* The most CPU time that overrunning jobs may borrow in any window of this length. */
struct lending_limit {
	int64_t window_ns; /* 0 for no limit */
	int64_t most_ns;
};

struct hook_answer {
	enum action action;
	int64_t began_ns, end_ns; /* no job's progress includes this time */
};

/* What other threads and CPUs may know of the `sync` task's work. It outlives a reload. */
struct steering_state {
	struct latch total_ns;	  /* of all shifts */
	_Atomic int32_t rate_ppb; /* of late, by which the periods were longer */
};

struct sched_setup {
	const struct taskset *set;
	struct guarantee guarantee;
	int64_t horizon_ns;	/* no release at or after it */
	int64_t release_lag_ns; /* a release is seen this much later: the simulator's latency */
	struct event_sink sink;
	/*
	 * For a set that can be reloaded, or is one CPU's share: its tasks' ids, and the inbox of
	 * the whole run. Else NULL.
	 */
	const uint32_t *ids;
	struct inbox *inbox;
	uint32_t place;	  /* of that CPU */
	int64_t start_ns; /* above 0 for a set that is to take over, at about that time */
	struct steering_state *steering; /* optional */
	struct lending_limit lending;
	bool is_debugged; /* a preempted job is never given up: once it is late, it goes first */
	/*
	 * A library's job gives borrowed time back early: by what it may take to set it aside,
	 * before a more critical job; or in a partition, by what it takes to find where it is.
	 */
	int64_t set_aside_ns, locate_ns;
	/* Optional: told of each delay beyond the platform allowance, by the host or the executive.
	 */
	void (*on_stall)(void *context, enum cause_kind kind, int64_t length_ns);
	/* Optional: chooses the reaction to a fault, given the configured one in fault->action. */
	struct hook_answer (*hook)(void *context, const struct event *fault);
	/* Optional: stops the task's job, which is preempted. Returns whether that is set aside. */
	bool (*abandon)(void *owner, uint32_t task);
	void *owner;
};

struct decision {
	bool run, finished;
	int64_t wake_ns; /* where there is nothing to run yet */
	uint32_t task;
	int64_t job, release_ns, deadline_ns;
	bool yields;		    /* sched_watch() will say when it is to be preempted */
	bool resumed;		    /* after a preemption, */
	int64_t cpu_ns, blocked_ns; /* with this much used so far */
	int64_t preempt_ns;	    /* by the next release, as far as is known now */
	bool reset;		    /* the task's previous job was stopped */
};

/* How far the running job has come. Time that is neither CPU nor blocked was taken by the host. */
struct progress {
	int64_t now_ns;
	int64_t cpu_ns;
	int64_t blocked_ns;
	int64_t page_faults; /* 0 where they were not counted */
};

/* Stop the job, preempt it, or call sched_watch() again when it reaches either limit. */
struct limits {
	bool stop, yield;
	int64_t cpu_ns;
	int64_t wall_ns;
};

/* Returns NULL where memory runs out. */
struct sched *sched_create(const struct sched_setup *setup);
void sched_destroy(struct sched *sched);

struct decision sched_decide(struct sched *sched, int64_t now_ns);

/* The job that was decided on begins. protect.h follows it from here, and completion.h ends it. */
void sched_start(struct sched *sched, int64_t now_ns);

/* The executive has spent so much CPU time outside any job, since it last said so. */
void sched_note_own_time(struct sched *sched, int64_t cpu_ns);

struct inbox *sched_inbox(const struct sched *sched);

/* Releases no more jobs. Open ones still run, or with sched_abandon() are dropped. */
void sched_close(struct sched *sched, int64_t now_ns);
void sched_abandon(struct sched *sched, int64_t now_ns);

/* Whether a `shutdown` reaction, or a job that stayed stuck, ended the run. */
bool sched_was_shut_down(const struct sched *sched);
