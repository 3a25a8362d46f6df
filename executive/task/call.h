/* A call of a task's code under limits, in this process or in a partition. Times are monotonic. */
#pragma once

#include "config/base/messages.h"
#include "executive/channel/backtrace.h"
#include "executive/sched/sched.h"
#include "executive/task/code/crash_site.h"

/* Of each thread that calls a task's code. */
#define CALL_STACK_SIZE ((size_t)2 << 20)

/* Asked at the start and at each limit, perhaps in a signal handler. */
struct watch {
	struct limits (*ask)(void *context, struct progress progress);
	void *context;
	/* Optional: how long a stop may take without harm to another job. */
	int64_t (*spare_ns)(void *context, int64_t now_ns);
};

struct stop_site {
	struct crash_site crash;
	struct backtrace backtrace;
};

struct answers;

struct call_result {
	enum outcome outcome;
	int64_t start_ns;
	struct progress progress;
	int64_t deferred_ns; /* how long a stop had to wait for a safe point */
	int64_t billed_ns;   /* of its CPU time, what the loop's thread spent on its behalf */
	int32_t awaited;     /* a resource that a partition's own thread kept from the job */
	int signal, exit_status;
	/* Of a call that did not return. It is too large to copy, and good until the next call. */
	const struct stop_site *site;
	const struct answers *answers; /* of a job in a recorded run; else NULL */
	bool set_aside;
	bool preempted; /* it has not ended, and goes on in a later slice */
};

/* Says how an `init` or `fini` has failed, unless it returned. */
void call_report_failure(const struct messages *messages, const char *path, const char *task,
			 const char *role, const struct call_result *result);

static inline struct limits limits_by_deadline(void *deadline_ns, struct progress progress)
{
	int64_t wall_ns = *(const int64_t *)deadline_ns;

	return (struct limits){ .stop = progress.now_ns >= wall_ns,
				.cpu_ns = NEVER,
				.wall_ns = wall_ns };
}

/* Stops the call at a time. */
static inline struct watch watch_deadline(int64_t *deadline_ns)
{
	return (struct watch){ .ask = limits_by_deadline, .context = deadline_ns };
}
