/* One real-time CPU, as the files of this folder see it. */
#pragma once

#include "executive/core/core.h"
#include "executive/core/stop/checkpoint.h"
#include "executive/core/time/sleeper.h"
#include "executive/partition/handover.h"
#include "executive/partition/worker_clock.h"

/* Where all are taken, a job that cannot be left keeps the CPU. */
#define MOST_STAND_INS 64
#define MOST_THREADS (1 + MOST_STAND_INS + TASKSET_MAX_PREEMPTIBLE)
#define MOST_LEFT_LOCKS 64
#define MOST_TLS_LIBRARIES 32

/* Only the thread that runs the loop changes a role, but for the first and the last step. */
enum thread_role {
	THREAD_STARTING,
	THREAD_SPARE,
	THREAD_LEADING, /* it runs the loop */
	THREAD_CARRIER, /* without a job */
	THREAD_CARRYING,
	THREAD_ASIDE,
	THREAD_FREED /* its job has ended, and the scheduler has not heard yet */
};

enum thread_order {
	ORDER_NONE,
	ORDER_CARRY,
	ORDER_INSPECT,
	ORDER_LEAD,
	ORDER_QUIT
};

struct job_name {
	uint32_t task; /* an id */
	int64_t job;
};

enum carrier_phase {
	CARRIER_DONE,
	CARRIER_RUNS,
	CARRIER_ASKS, /* and waits for the leader's answer */
	CARRIER_STOPS,
	CARRIER_ASIDE
};

/* See carrier.h. */
struct carrier {
	_Atomic uint32_t phase; /* a futex; its sequentially consistent changes order the rest */
	const struct loaded_task *task;
	uint32_t schedule_number; /* in which that task last used it */
	struct caller caller;
	bool has_reset, resets; /* the job begins with one; the present call is that */
	int64_t load_ns, began_clock_ns;
	enum request request;
	int32_t argument;
	int answer;
	_Atomic int priority; /* as the leader has last set it */
	struct call_result result;
	struct worker_clock clock; /* the leader's view of its time */
};

enum arbiter_order {
	ARBITER_RESTS,
	ARBITER_WORKS,
	ARBITER_QUITS
};

/* See arbiter.h. */
struct arbiter {
	pthread_t handle;
	_Atomic uint32_t order; /* a futex */
	atomic_bool is_started;
};

/* A thread that can run the loop and the jobs, as one does at a time; or else a carrier. */
struct rt_thread {
	struct core *core;
	pthread_t handle;
	void (*run)(void *argument);
	void *argument;
	struct stack stack;
	struct job_clock clock;
	int64_t own_from_ns; /* see own_time.h */
	struct timer_target target;
	struct runner runner;
	void *tls_blocks[MOST_TLS_LIBRARIES];

	/* These two are sequentially consistent, and hand the whole core over. */
	_Atomic enum thread_role role;
	_Atomic uint32_t order; /* a futex */

	/* Its latest job. */
	struct job_name job_name;
	struct caller *caller;
	struct answers *answers; /* NULL unless the run is recorded */
	struct running_job job;
	bool boosted, has_answered; /* while aside */
	struct backtrace backtrace; /* as it was set aside, and then as it ended */

	bool is_carrier;
	struct carrier carrier;
};

struct core {
	struct core_setup setup;
	pid_t pid;
	struct rt_thread *threads[MOST_THREADS];
	_Atomic uint32_t thread_count; /* raised last, and so publishes an entry */
	struct rt_thread *_Atomic leader;
	/* Those whose jobs can be set aside; and of them, those below the set's highest level. */
	_Atomic uint32_t stoppable_tasks, lesser_tasks;
	_Atomic uint32_t carriers, wanted_carriers;
	struct sleeper sleeper;
	struct budget_timer timer;
	struct handover handover;
	struct arbiter arbiter;
	struct lane *lane; /* NULL for a measurement */
	const struct code_segment *tls_libraries[MOST_TLS_LIBRARIES];
	uint32_t tls_library_count;

	/* The leader's own. A reload reads the schedule, which only that reload can change. */
	const struct cpu_schedule *schedule;
	struct sched *sched;
	uint32_t schedule_number;  /* counted from 1 */
	tactus_hook_fn *hook;	   /* the schedule's, until it fails */
	int64_t slow_hook_ns;	   /* the last time that was logged for it */
	int64_t shortest_limit_ns; /* of the budgets and lock budgets that the watcher keeps */
	int64_t not_before_ns; /* monotonic: the last wake-up's time, which a decision may be ahead
				  of */
	struct decision decision; /* decision.run while a job is running */
	char crash_text[RECORD_TEXT_SIZE];
	union {
		struct backtrace backtrace;
		char backtrace_text[RECORD_TEXT_SIZE];
	};
	struct left_lock {
		void *volatile address;
		struct job_name holder;
	} left_locks[MOST_LEFT_LOCKS];
	uint32_t left_lock_count;
	_Atomic uint32_t polls; /* a futex: a job has polled a lock since one was last given back */
	int64_t wait_start_ns;
	uintptr_t inner_wait_start, inner_wait_size; /* the C library's wait for its own locks */
	/* The last job that crashed inside the C library. It may have left one of those held. */
	struct job_name inner_crash;

	/* The leader tells these to the jobs that are aside. */
	_Atomic uint32_t aside_count;
	atomic_bool runs_users_code, awaits_stopped_job;

	struct offer *offered; /* under RCU */
	atomic_bool loop_ended;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
#define for_each_thread(each, core)                                                                \
	for (struct rt_thread *const *at = (core)->threads, *each;                                 \
	     at < (core)->threads + (core)->thread_count && (each = *at) != NULL; at++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* On a real-time thread; otherwise NULL. */
extern _Thread_local struct rt_thread *current_thread;

/* The thread whose runner has called the calling code, and could stop it now; otherwise NULL. */
static inline struct rt_thread *thread_of_caller(void)
{
	return current_thread && runner_is_in_call(&current_thread->runner) ? current_thread : NULL;
}
