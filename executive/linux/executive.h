/* The one executive of this process. The calls of tactus.h have no other way to find it. */
#pragma once

#include "config/script.h"
#include "executive/channel/writer.h"
#include "executive/linux/host.h"
#include "executive/linux/log_queue.h"
#include "executive/linux/runner.h"
#include "executive/linux/runtime.h"
#include "executive/linux/sleeper.h"
#include "executive/sched/proof/proof.h"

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
	struct tactus_task **tasks;
	char *drafts;
	int ports_fd; /* read-only, for partitions; -1 without ports */
	tactus_hook_fn *hook;
	struct proof proof;

	char crash_text[RECORD_TEXT_SIZE];

	/* Between threads; all sequentially consistent. */
	struct sched *_Atomic sched;
	_Atomic int64_t epoch_ns; /* the monotonic time at which the run starts; NEVER before */
	struct log_queue log;
	atomic_bool stop_requested, out_of_patience;
};

extern struct executive exec;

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

/* admission.c. Proves the set on this host, or says why it does not run. */
enum status admission_decide(void);

/* calibrate.c. A failure is reported. */
enum status calibrate_platform(struct platform *platform);

/* dispatch.c */
struct sched *dispatch_create_sched(void);
void dispatch_until_finished(void);

/* Any thread: activates a sporadic task, and tells when an activation would next pass. */
struct opening {
	int64_t time_ns; /* NEVER while all its activations are open */
	int64_t frame_ns;
};

int dispatch_activate(const struct tactus_task *task, int64_t time_ns);
struct opening dispatch_find_opening(const struct tactus_task *task);

/* hook.c */
enum action hook_ask(void *context, const struct event *fault);

/* resource.c. Gives back what the job still holds, and returns what it waited for longest. */
void resources_create(void);
int32_t resources_release_job(bool stopped);

/* For a job in a partition. Taking returns as tactus_lock() does, or -ETIMEDOUT at a monotonic
 * time. */
int resource_take_for_job(int32_t index, int64_t until_ns);
void resource_give_for_job(int32_t index);
