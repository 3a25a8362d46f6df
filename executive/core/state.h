/* One real-time CPU, as the files of this folder see it. */
#pragma once

#include "executive/core/core.h"
#include "executive/core/stop/checkpoint.h"
#include "executive/core/time/sleeper.h"
#include "executive/partition/handover.h"

/* The first, and its stand-ins. Where all are taken, a job that cannot be left keeps the CPU. */
#define MOST_THREADS 65
#define MOST_LEFT_LOCKS 64
#define MOST_TLS_LIBRARIES 32

/* Only the thread that runs the loop changes a role, but for the first and the last step. */
enum thread_role {
	THREAD_STARTING,
	THREAD_SPARE,
	THREAD_LEADING, /* it runs the loop */
	THREAD_ASIDE,
	THREAD_FREED /* its job has ended, and the scheduler has not heard yet */
};

enum thread_order {
	ORDER_NONE,
	ORDER_INSPECT,
	ORDER_LEAD,
	ORDER_QUIT
};

struct job_name {
	uint32_t task; /* an id */
	int64_t job;
};

/* A thread that can run the loop, and the jobs. One does at a time. */
struct rt_thread {
	struct core *core;
	pthread_t handle;
	void (*run)(void *argument);
	void *argument;
	struct stack stack;
	struct job_clock clock;
	struct timer_target target;
	struct runner runner;
	void *tls_blocks[MOST_TLS_LIBRARIES];

	/* These two are sequentially consistent, and hand the whole core over. */
	_Atomic enum thread_role role;
	_Atomic uint32_t order; /* a futex */

	/* Its latest job. */
	struct job_name job_name;
	struct caller *caller;
	struct running_job job;
	bool boosted, has_answered; /* while aside */
	struct backtrace backtrace; /* as it was set aside, and then as it ended */
};

struct core {
	struct core_setup setup;
	pid_t pid;
	struct rt_thread *threads[MOST_THREADS];
	_Atomic uint32_t thread_count; /* raised last, and so publishes an entry */
	struct rt_thread *_Atomic leader;
	/* Those whose jobs can be set aside; and of them, those below the set's highest level. */
	_Atomic uint32_t stoppable_tasks, lesser_tasks;
	struct sleeper sleeper;
	struct budget_timer timer;
	struct handover handover;
	const struct code_segment *tls_libraries[MOST_TLS_LIBRARIES];
	uint32_t tls_library_count;

	/* The leader's own. A reload reads the schedule, which only that reload can change. */
	struct schedule *schedule;
	struct sched *sched;
	tactus_hook_fn *hook; /* the schedule's, until it fails */
	int64_t slow_hook_ns; /* the last time that was logged for it */
	int64_t shortest_budget_ns;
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
	bool has_inner_crash;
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
	     at < (core)->threads + (core)->thread_count && (each = *at); at++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* On a real-time thread; otherwise NULL. */
extern _Thread_local struct rt_thread *current_thread;

/* The thread whose runner has called the calling code, and could stop it now; otherwise NULL. */
static inline struct rt_thread *thread_of_caller(void)
{
	return current_thread && runner_is_in_call(&current_thread->runner) ? current_thread : NULL;
}
