/*
 * The real-time thread from start to end. It runs `init` and `fini` too, so that a library's
 * thread-local data is its jobs', but as an ordinary thread on the other CPUs: threads that `init`
 * starts inherit that.
 */
#include <string.h>
#include <unistd.h>

#include "executive/channel/folder.h"
#include "executive/linux/executive.h"
#include "executive/linux/partition/partition.h"
#include "executive/linux/reload.h"
#include "executive/linux/roster.h"
#include "executive/linux/service.h"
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
		say("%s: task \"%s\": %s crashed (%s) in %s+0x%x of %s", runtime.path, task->name,
		    role, result.signal ? strsignal(result.signal) : "it exited",
		    result.crash.function, result.crash.function_offset, result.crash.library);
	else if (result.outcome == OUTCOME_KILLED)
		say("%s: task \"%s\": %s did not return, and was stopped", runtime.path, task->name,
		    role);
	else
		port_settle_drafts(task, true);
	return result.outcome == OUTCOME_DONE;
}

static bool call_protected(struct tactus_task *task, enum role role)
{
	void (*function)(void) = role == ROLE_INIT ? task->init : task->fini;

	runtime_enter(task, role);

	struct result result =
		runner_call(&(struct call){ .function = function,
					    .code = (uintptr_t)function,
					    .watch = role == ROLE_INIT ? watch_init : watch_fini });

	runtime_enter(NULL, ROLE_NONE);
	return conclude(task, role == ROLE_INIT ? "init" : "fini", result);
}

/* A partition runs all its inits when its first task's turn comes. */
static enum status run_init(struct tactus_task *task)
{
	if (task->partition)
		return partition_open(task->partition, false);
	if (task->init && (!call_protected(task, ROLE_INIT) || runtime.init_failed))
		return STATUS_BAD_INPUT;
	return STATUS_GOOD;
}

static enum status run_inits(void)
{
	runtime.stage = STAGE_INIT;
	for (uint32_t i = 0; i < exec.program.set->task_count && !exec.stop_requested; i++) {
		enum status status = run_init(exec.program.tasks[i]);

		if (status)
			return status;
		exec.program.tasks[i]->needs_fini = exec.program.tasks[i]->model->fini;
	}
	code_scan();
	runner_adopt_thread();
	return STATUS_GOOD;
}

static void run_fini_in_partition(const struct tactus_task *task)
{
	struct errand errand = { .kind = ERRAND_FINI, .task = task->id };

	if (partition_await(task->partition, fini_deadline_ns))
		conclude(task, "fini", handover_run(errand, false, watch_fini));
	else
		say("%s: task \"%s\": fini did not run, as its partition is down", runtime.path,
		    task->name);
	handover_release();
}

void lifecycle_run_finis(bool protected)
{
	runtime.stage = STAGE_FINI;
	for (uint32_t i = exec.program.set->task_count; i--;) {
		struct tactus_task *task = exec.program.tasks[i];

		if (!task->needs_fini)
			continue;
		task->needs_fini = false;
		fini_deadline_ns = monotonic_ns() + FINI_LIMIT_NS;
		channel_note_due(exec.channel, tactus_now_ns() + FINI_LIMIT_NS);
		if (task->partition) {
			run_fini_in_partition(task);
		} else if (protected) {
			call_protected(task, ROLE_FINI);
		} else {
			runtime_enter(task, ROLE_FINI);
			task->fini();
			port_settle_drafts(task, true);
		}
	}
}

static enum status publish_channel(void)
{
	program_activate();

	const char *path = channel_publish(exec.channel);

	if (!path)
		return STATUS_HOST_REFUSED;
	service_announce();
	if (exec.host.fifo && !folder_is_in_memory(exec.folder))
		say("tactus: note: %s is on a disk, whose write-back can delay jobs; set "
		    "TACTUS_RUNTIME_DIR to a tmpfs",
		    exec.folder);
	/* Whoever hears that it is ready may send a request at once. */
	runtime.stage = STAGE_RUN;
	service_report_ready(path);
	return STATUS_GOOD;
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
	changeover_enter();
	if (publish_channel()) {
		changeover_leave();
		return STATUS_HOST_REFUSED;
	}
	host_enter(&exec.host);
	exec.epoch_ns = monotonic_ns() + LEAD_NS;
	partition_tell_epoch();
	channel_begin(exec.channel, exec.epoch_ns);
	exec.begun = true;
	while (monotonic_ns() < exec.epoch_ns)
		idle_until(exec.epoch_ns, NEVER);
	dispatch_until_finished();
	host_leave(&exec.host, pthread_self());
	changeover_leave();
	return sched_was_shut_down(exec.program.sched) ? STATUS_FAILED : STATUS_GOOD;
}

static enum status prepare(void)
{
	enum status status = program_load(&exec.program);

	runner_adopt_thread();
	if (!status)
		status = admission_decide();
	if (!status)
		status = try_host();
	if (!status)
		status = ports_file_create(&runtime.ports, exec.folder, exec.first, &exec.ports_fd);
	if (status)
		return status;
	exec.program.sched = dispatch_create_sched(&exec.program, false);
	return run_inits();
}

static enum status set_up(void)
{
	struct taskset *set = exec.first;

	runtime.path = set->path;
	exec.ports_fd = -1;
	exec.inbox = inbox_create(TASKSET_MAX_TASKS);
	exec.program.set = set;
	exec.program.ids = roster_enrol(set);
	exec.program.tasks = exec.first_tasks = library_create_tasks(set);
	exec.drafts = must_calloc(port_drafts_size(set, NULL), 1);
	port_create_all(set, exec.program.tasks);
	port_place_drafts(set, NULL, exec.drafts);
	resources_adopt_thread();
	code_scan();
	if (partition_create_all() ||
	    !watchdog_start(set->priority, CPU_ISSET((size_t)exec.host.cpu, &exec.host.other_cpus),
			    supervisor_report_stuck))
		return STATUS_HOST_REFUSED;
	return STATUS_GOOD;
}

enum status lifecycle_run(void)
{
	service_collect_messages();
	if (set_up())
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

enum status lifecycle_measure(int fd)
{
	struct measurement measurement = { 0 };

	if (set_up())
		return STATUS_HOST_REFUSED;
	runner_adopt_thread();
	host_lock_memory(&exec.host);
	if (calibrate_platform(&measurement, true) ||
	    write(fd, &measurement, sizeof(measurement)) < 0)
		return STATUS_HOST_REFUSED;
	return STATUS_GOOD;
}
