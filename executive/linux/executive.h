/* The one executive of this process. The calls of tactus.h have no other way to find it. */
#pragma once

#include "config/script.h"
#include "executive/channel/writer.h"
#include "executive/include/tactus.h"
#include "executive/linux/clock.h"
#include "executive/linux/host.h"
#include "executive/linux/runner.h"
#include "executive/linux/sleeper.h"
#include "executive/sched/proof/proof.h"

struct tactus_task {
	const struct task *model;
	uint32_t index;
	void (*function)(void), (*init)(void), (*reset)(void), (*fini)(void);
	char *args_json;
	void *state;
	bool needs_fini;
};

enum stage {
	STAGE_SET_UP,
	STAGE_INIT,
	STAGE_RUN,
	STAGE_FINI
};

struct executive {
	/* Settled before the real-time thread starts. */
	struct taskset *set;
	struct script script;
	int64_t horizon_ns, time_limit_ns;
	bool force, require_rt;
	int ready_fd;
	char *folder;
	struct host host;
	struct sleeper sleeper;
	struct channel_writer *channel;

	/* The real-time thread's. */
	struct tactus_task *tasks;
	tactus_hook_fn *hook;
	struct proof proof;
	struct decision job; /* job.run while one is running */
	char crash_text[RECORD_TEXT_SIZE];
	bool init_failed;

	/* Between threads; all sequentially consistent. */
	struct sched *_Atomic sched;
	_Atomic enum stage stage;
	_Atomic int64_t epoch_ns; /* the monotonic time at which the run starts; NEVER before */
	atomic_bool stop_requested, out_of_patience;
};

extern struct executive exec;

/* The task whose code this thread is running, or NULL. */
extern _Thread_local struct tactus_task *current_task;

static inline int64_t run_time_ns(int64_t monotonic)
{
	return max64(monotonic - exec.epoch_ns, 0);
}

static inline struct progress run_progress(struct progress progress)
{
	progress.now_ns = run_time_ns(progress.now_ns);
	return progress;
}

/* lifecycle.c: the real-time thread, from loading to the last `fini`. */
enum status lifecycle_run(void);
void lifecycle_run_finis(bool protected);

/* supervisor.c: the main thread, and what the others tell it. */
enum status supervisor_run(void);
void supervisor_report_stuck(void);

/* library.c. Reports every library and function that is missing. */
enum status library_load_all(void);

/* admission.c. Proves the set on this host, or says why it does not run. */
enum status admission_decide(void);

/* calibrate.c. On the real-time CPU. */
struct platform calibrate_platform(void);

/* dispatch.c */
struct sched *dispatch_create_sched(void);
void dispatch_until_finished(void);
int dispatch_activate(uint32_t task, int64_t time_ns);

/* hook.c */
enum action hook_ask(void *context, const struct event *fault);

/* resource.c. Gives back what the job still holds, and returns what it waited for longest. */
void resources_create(void);
int32_t resources_release_job(bool stopped);
