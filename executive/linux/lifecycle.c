/*
 * The real-time thread from start to end. It runs `init` and `fini` too, so that a library's
 * thread-local data is its jobs', but as an ordinary thread on the other CPUs: threads that `init`
 * starts inherit that.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/duration.h"
#include "executive/channel/folder.h"
#include "executive/linux/executive.h"
#include "executive/linux/partition/partition.h"
#include "executive/linux/trigger.h"
#include "executive/linux/watchdog.h"

#define FINI_LIMIT_NS (2 * NS_PER_S)
/* Time 0 lies this far ahead, so that the first release is timed like every other. */
#define LEAD_NS NS_PER_MS

static int64_t fini_deadline_ns;

static struct limits watch_fini(struct progress progress)
{
	return (struct limits){ progress.now_ns >= fini_deadline_ns, NEVER, fini_deadline_ns };
}

static struct limits watch_init(struct progress progress)
{
	(void)progress;
	return (struct limits){ exec.out_of_patience, NEVER, NEVER };
}

/* Publishes what an `init` or `fini` wrote, or says how it failed. */
static bool conclude(const struct tactus_task *task, const char *role, struct result result)
{
	if (result.outcome == OUTCOME_CRASHED)
		say("%s: tasks[%u] \"%s\": %s crashed (%s) in %s+0x%x of %s", runtime.path,
		    task->index, task->model->name, role,
		    result.signal ? strsignal(result.signal) : "it exited", result.crash.function,
		    result.crash.function_offset, result.crash.library);
	else if (result.outcome == OUTCOME_KILLED)
		say("%s: tasks[%u] \"%s\": %s did not return, and was stopped", runtime.path,
		    task->index, task->model->name, role);
	else
		port_settle_drafts(task, true);
	return result.outcome == OUTCOME_DONE;
}

static bool call_protected(struct tactus_task *task, const char *role, void (*function)(void),
			   struct limits (*watch)(struct progress))
{
	current_task = task;

	struct result result = runner_call(&(struct call){
		.function = function, .code = (uintptr_t)function, .watch = watch });

	current_task = NULL;
	return conclude(task, role, result);
}

/* A partition runs all its inits when its first task's turn comes. */
static enum status run_init(struct tactus_task *task)
{
	if (task->partition)
		return partition_open(task->partition, false);
	if (task->init &&
	    (!call_protected(task, "init", task->init, watch_init) || runtime.init_failed))
		return STATUS_BAD_INPUT;
	return STATUS_GOOD;
}

static enum status run_inits(void)
{
	runtime.stage = STAGE_INIT;
	for (uint32_t i = 0; i < exec.set->task_count && !exec.stop_requested; i++) {
		enum status status = run_init(exec.tasks[i]);

		if (status)
			return status;
		exec.tasks[i]->needs_fini = exec.tasks[i]->model->fini;
	}
	code_scan();
	runner_adopt_thread();
	return STATUS_GOOD;
}

static void run_fini_in_partition(const struct tactus_task *task)
{
	struct errand errand = { .kind = ERRAND_FINI, .task = task->remote_index };

	if (partition_await(task->partition, fini_deadline_ns))
		conclude(task, "fini", handover_run(errand, false, watch_fini));
	else
		say("%s: tasks[%u] \"%s\": fini did not run, as its partition is down",
		    runtime.path, task->index, task->model->name);
	handover_release();
}

void lifecycle_run_finis(bool protected)
{
	runtime.stage = STAGE_FINI;
	for (uint32_t i = exec.set->task_count; i--;) {
		struct tactus_task *task = exec.tasks[i];

		if (!task->needs_fini)
			continue;
		task->needs_fini = false;
		fini_deadline_ns = monotonic_ns() + FINI_LIMIT_NS;
		channel_note_due(exec.channel, tactus_now_ns() + FINI_LIMIT_NS);
		if (task->partition) {
			run_fini_in_partition(task);
		} else if (protected) {
			call_protected(task, "fini", task->fini, watch_fini);
		} else {
			current_task = task;
			task->fini();
			port_settle_drafts(task, true);
		}
	}
}

static void announce(const char *channel_path)
{
	const struct taskset *set = exec.set;
	enum level floor = exec.proof.guarantee.floor;

	say("tactus: %s: %u task%s on CPU %d under %s, %s%s; overhead %s, latency %s%s%s; overruns "
	    "caught by %s",
	    set->name, set->task_count, set->task_count == 1 ? "" : "s", exec.host.cpu,
	    policy_names[set->policy],
	    floor == LEVEL_QM ? "proven"
	    : floor < LEVELS  ? "proven from "
			      : "not proven",
	    floor > LEVEL_QM && floor < LEVELS ? level_names[floor] : "",
	    duration_rounded(set->platform.overhead_ns).s,
	    duration_rounded(set->platform.latency_ns).s,
	    set->partition_count ? ", hand-over " : "",
	    set->partition_count ? duration_rounded(set->platform.handover_ns).s : "",
	    watchdog_has_perf_event() ? "perf_event" : "the fallback timer");
	if (exec.host.fifo && !folder_is_in_memory(exec.folder))
		say("tactus: note: %s is on a disk, whose write-back can delay jobs; set "
		    "TACTUS_RUNTIME_DIR to a tmpfs",
		    exec.folder);
	if (exec.ready_fd >= 0) {
		dprintf(exec.ready_fd, "%s", channel_path);
		close(exec.ready_fd);
	}
}

static enum status publish_channel(void)
{
	channel_describe(exec.channel, exec.set, NULL,
			 (struct host_facts){
				 .pid = getpid(),
				 .cpu = exec.host.cpu,
				 .priority = exec.host.fifo ? exec.host.priority : 0,
				 .memory_locked = exec.host.memory_locked,
				 .perf_event = watchdog_has_perf_event(),
				 .proven_from = (uint8_t)exec.proof.guarantee.floor,
				 .policy = (uint8_t)exec.set->policy,
				 .platform = exec.set->platform,
			 });

	const char *path = channel_publish(exec.channel);

	if (path)
		announce(path);
	return path ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

/* Asks for real time and gives it back, so that a refusal is known before any `init` has run. */
static enum status try_host(void)
{
	host_enter(&exec.host);
	host_leave(&exec.host, pthread_self());
	host_lock_memory(&exec.host);
	return host_report(&exec.host, exec.require_rt);
}

static enum status run_jobs(void)
{
	if (!trigger_start())
		return STATUS_HOST_REFUSED;

	bool was_locked = exec.host.memory_locked;

	host_lock_memory(&exec.host);
	if (exec.host.fifo && was_locked && host_report(&exec.host, exec.require_rt))
		return STATUS_HOST_REFUSED;
	if (publish_channel())
		return STATUS_HOST_REFUSED;
	host_enter(&exec.host);
	exec.epoch_ns = monotonic_ns() + LEAD_NS;
	partition_tell_epoch();
	channel_begin(exec.channel, exec.epoch_ns);
	runtime.stage = STAGE_RUN;
	while (monotonic_ns() < exec.epoch_ns)
		sleeper_wait(&exec.sleeper, exec.epoch_ns);
	dispatch_until_finished();
	host_leave(&exec.host, pthread_self());
	return sched_was_shut_down(exec.sched) ? STATUS_FAILED : STATUS_GOOD;
}

static enum status load_libraries(void)
{
	code_scan();

	enum status tasks = library_load_tasks(exec.set, exec.tasks, NULL);
	enum status hook = library_load_hook(exec.set, &exec.hook);

	runner_adopt_thread();
	return tasks ? tasks : hook;
}

static enum status prepare(void)
{
	enum status status = partition_create_all();

	if (!status)
		status = load_libraries();
	if (!status)
		status = admission_decide();
	if (!status)
		status = try_host();
	if (!status)
		status = ports_file_create(&runtime.ports, exec.folder, exec.set, &exec.ports_fd);
	if (status)
		return status;
	exec.sched = dispatch_create_sched();
	return run_inits();
}

enum status lifecycle_run(void)
{
	runtime.path = exec.set->path;
	exec.ports_fd = -1;
	exec.tasks = library_create_tasks(exec.set);
	exec.drafts = must_calloc(port_drafts_size(exec.set, NULL), 1);
	port_create_all(exec.set, exec.tasks);
	port_place_drafts(exec.set, NULL, exec.drafts);
	resources_create();
	if (!watchdog_start(exec.set->priority, supervisor_report_stuck))
		return STATUS_HOST_REFUSED;

	enum status status = prepare();

	if (!status && !exec.stop_requested)
		status = run_jobs();
	trigger_stop();
	lifecycle_run_finis(true);
	partition_close_all();
	watchdog_stop();
	runner_release_thread();
	return status;
}
