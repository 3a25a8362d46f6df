/* One real-time CPU, as the files of this folder see it. */
#pragma once

#include "executive/core/core.h"
#include "executive/core/runner.h"
#include "executive/core/time/sleeper.h"
#include "executive/partition/handover.h"

struct core {
	struct core_setup setup;
	pid_t pid;
	pthread_t thread;
	struct stack stack;
	struct sleeper sleeper;
	struct job_clock clock;
	struct budget_timer timer;
	struct runner runner;
	struct handover handover;

	/* The thread's own. A reload reads the schedule, which only that reload can change. */
	struct schedule *schedule;
	struct sched *sched;
	tactus_hook_fn *hook; /* the schedule's, until it fails */
	int64_t shortest_budget_ns;
	struct decision decision; /* decision.run while a job is running */
	struct running_job job;
	char crash_text[RECORD_TEXT_SIZE];

	struct offer *offered; /* under RCU */
	atomic_bool loop_ended;
};

/* On a real-time thread, from signals_adopt_thread() on; otherwise NULL. */
extern _Thread_local struct core *current_core;

/* The core whose runner has called the calling code, and could stop it now; otherwise NULL. */
static inline struct core *core_of_caller(void)
{
	return current_core && runner_is_in_call(&current_core->runner) ? current_core : NULL;
}
