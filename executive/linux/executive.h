/* The one executive of this process. The calls of tactus.h have no other way to find it. */
#pragma once

#include <sys/types.h>

#include "config/script.h"
#include "executive/channel/writer.h"
#include "executive/linux/host.h"
#include "executive/linux/log_queue.h"
#include "executive/linux/measurement.h"
#include "executive/linux/runner.h"
#include "executive/linux/runtime.h"
#include "executive/linux/sleeper.h"
#include "executive/proof/proof.h"

/* A task set with all that it takes to run it. A reload replaces the whole. */
struct program {
	struct taskset *set;
	struct tactus_task **tasks;
	uint32_t *ids;
	const struct arguments **arguments;
	tactus_hook_fn *hook;
	struct proof proof;
	struct sched *sched;
	int64_t shortest_budget_ns;
	int spin_per_mille; /* of idle time that a learnt spin may take */
};

struct executive {
	/* Settled before the run starts. */
	struct taskset
		*first; /* kept for good: its name, priority, ports and partitions never change */
	struct tactus_task **first_tasks; /* likewise */
	char *absolute_path, *folder, *drafts;
	struct script script;
	int64_t horizon_ns, time_limit_ns;
	bool force, require_rt, policy_is_fixed;
	pid_t pid;
	gid_t control_group;
	int ready_fd;
	int ports_fd; /* read-only, for partitions; -1 without ports */
	struct platform measured;
	struct host host;
	struct sleeper sleeper;
	struct channel_writer *channel;
	struct inbox *inbox;

	/* The real-time thread's. A reload reads the program, which only that reload can change. */
	struct program program;
	char crash_text[RECORD_TEXT_SIZE];

	/* Between threads; all sequentially consistent. */
	_Atomic int64_t epoch_ns; /* the monotonic time at which the run starts; NEVER before */
	struct log_queue log;
	atomic_bool begun, stop_requested, out_of_patience;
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
enum status lifecycle_measure(int fd); /* in its place, for `tactus doctor` */
void lifecycle_run_finis(bool protected);

/* supervisor.c: the main thread, and what the others tell it. */
enum status supervisor_run(void);
void supervisor_report_stuck(void);

/* program.c. Loading reports what is missing. Activating makes no system call. */
enum status program_load(struct program *program);
void program_activate(void);
void program_free(struct program *program);

/* admission.c. These prove a set on this host, or say why it does not run. */
bool admission_allows_policy(const struct taskset *set);
enum status admission_decide(void);
bool admission_decide_again(struct program *next);

/* calibrate.c. A `thorough` one takes seconds. A failure is reported. */
enum status calibrate_platform(struct measurement *measurement, bool thorough);

/* dispatch.c. Any thread may activate. */
struct sched *dispatch_create_sched(const struct program *program, bool reloaded);
void dispatch_until_finished(void);
int dispatch_activate(uint32_t id, int64_t time_ns);

/* idle.c. The time is monotonic. The budget is that of the job expected then, or NEVER. */
void idle_until(int64_t until_ns, int64_t budget_ns);

/* hook.c */
enum action hook_ask(void *context, const struct event *fault);

/* resource.c. Gives back what the job still holds, and returns what it waited for longest. */
void resources_adopt_thread(void);
int32_t resources_release_job(bool stopped);

/* For a job in a partition. Taking returns as tactus_lock() does, or -ETIMEDOUT at a monotonic
 * time. */
int resource_take_for_job(int32_t index, int64_t until_ns);
void resource_give_for_job(int32_t index);
