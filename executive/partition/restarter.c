#include "executive/partition/restarter.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "executive/partition/launcher_link.h"
#include "executive/partition/link.h"
#include "executive/partition/state.h"

#define POLL_MS 10
#define LOGS_PER_POLL (LOG_SLOTS / 4)
#define LEAST_INIT_LIMIT_NS (10 * NS_PER_S)
#define FIRST_BACKOFF_MS 10
#define LONGEST_BACKOFF_MS 5000

struct restarter {
	struct partition *partition;
	struct launcher launcher;
	int worker_socket;
	bool ready;
	int64_t started_ns, init_limit_ns;
	int64_t down_since_ns; /* 0 before the first ending */
	char reason[120];
};

static void forward_logs(struct partition *partition, int most)
{
	const struct runtime *runtime = partition->setup.runtime;
	struct log_queue *queue = &partition->mailbox->log;
	struct log_entry entry;

	while (most-- && log_queue_pop(queue, &entry)) {
		struct event claim = entry.event;
		bool known = partition_member(partition, claim.task);

		entry.event = event_make(
			EVENT_LOG, min64(max64(claim.t_ns, 0), runtime_now_ns(runtime)),
			known ? claim.task : NO_TASK, known ? max64(claim.job, NO_JOB) : NO_JOB);
		runtime->calls->post_log(runtime->owner, &entry);
	}

	uint32_t lost = log_queue_take_lost(queue);

	/* Not a `lost` event, whose counts can be trusted. */
	if (lost)
		runtime_log(runtime, "partition %s lost %u log lines", partition->setup.name, lost);
}

static void report_restart(const struct restarter *restarter, int64_t down_ns)
{
	const struct partition *partition = restarter->partition;
	const struct runtime *runtime = partition->setup.runtime;
	struct log_entry entry = { .event = event_make(EVENT_RESTART, runtime_now_ns(runtime),
						       partition->first_task, NO_JOB) };

	entry.event.down_ns = down_ns;
	snprintf(entry.text, sizeof(entry.text), "%s", restarter->reason);
	if (!partition->bare)
		runtime->calls->post_log(runtime->owner, &entry);
}

static void tell_libraries(const struct partition *partition)
{
	uint32_t count = (uint32_t)min64(partition->mailbox->library_count, MAILBOX_LIBRARIES);

	for (uint32_t i = 0; !partition->bare && i < count; i++) {
		struct library_entry library = partition->mailbox->libraries[i];

		channel_note_library(partition->setup.channel, &library);
	}
}

static void become_ready(struct restarter *restarter)
{
	struct partition *partition = restarter->partition;

	tell_libraries(partition);
	cpu_pin(partition_cpu(partition), partition->pid);
	worker_clock_open(&partition->clock, partition->pid);
	for (uint32_t i = 0; i < partition->setup.set->task_count; i++)
		if (partition_member(partition, i))
			port_table_publish_drafts(partition_member(partition, i), NO_JOB,
						  monotonic_ns());
	restarter->ready = true;
	partition->readiness = PARTITION_READY;
	if (restarter->down_since_ns)
		report_restart(restarter, monotonic_ns() - restarter->down_since_ns);
	else if (!partition->setup.runtime->is_debugged)
		restarter->init_limit_ns =
			max64(4 * (monotonic_ns() - restarter->started_ns), LEAST_INIT_LIMIT_NS);
	partition->was_ready = true;
}

static void add_trigger(struct restarter *restarter, struct message *call)
{
	struct partition *partition = restarter->partition;
	struct loaded_task *task = partition_member(partition, (uint32_t)call->number);

	if (!task || task->trigger.is_open)
		return;

	int error =
		call->fd < 0 ? -EMFILE : triggers_add(partition->setup.triggers, task, call->fd);

	if (error)
		runtime_log(partition->setup.runtime, "the descriptors of %s cannot be watched: %s",
			    task->name, strerror(-error));
	call->fd = -1;
}

static void answer_call(struct restarter *restarter)
{
	struct partition *partition = restarter->partition;
	struct message call, answer = { LINK_ANSWER, -EINVAL, -1 };

	if (!link_receive(restarter->worker_socket, &call)) {
		close(restarter->worker_socket);
		restarter->worker_socket = -1;
		return;
	}
	if (call.verb == LINK_READY && !restarter->ready)
		become_ready(restarter);
	else if (call.verb == LINK_TRIGGER)
		add_trigger(restarter, &call);
	else if (call.verb == LINK_ACTIVATE &&
		 (uint32_t)call.number < partition->setup.set->task_count)
		answer.number = runtime_activate(partition->setup.runtime, (uint32_t)call.number);
	if (call.fd >= 0)
		close(call.fd);
	if (call.verb == LINK_ACTIVATE)
		link_send(restarter->worker_socket, answer);
}

/* Until the worker has ended. Returns its status. */
static int serve(struct restarter *restarter)
{
	struct partition *partition = restarter->partition;

	for (bool doomed = false;;) {
		struct pollfd waits[] = { { restarter->launcher.socket, POLLIN, 0 },
					  { restarter->worker_socket, POLLIN, 0 },
					  { doomed ? -1 : partition->closing_fd, POLLIN, 0 } };

		poll(waits, ARRAY_SIZE(waits), POLL_MS);
		if (waits[0].revents)
			return launcher_take_ending(&restarter->launcher, partition->pid);
		if (waits[1].revents)
			answer_call(restarter);
		forward_logs(partition, LOGS_PER_POLL);
		doomed = waits[2].revents || doomed ||
			 (!restarter->ready &&
			  monotonic_ns() - restarter->started_ns > restarter->init_limit_ns);
		if (doomed)
			kill(partition->pid, SIGKILL);
	}
}

/* Whether it ended itself with that status before it was ready, and not by a task's exit(). */
static bool worker_gave_up(const struct restarter *restarter, int status, enum status failure)
{
	return !restarter->ready && !restarter->partition->mailbox->exit_report.exited &&
	       status == W_EXITCODE((int)failure, 0);
}

static void explain(struct restarter *restarter, int status)
{
	const struct partition *partition = restarter->partition;
	struct exit_report report = partition->mailbox->exit_report;
	const char *who = restarter->ready ? "it" : "its init";
	char *reason = restarter->reason;
	size_t room = sizeof(restarter->reason);

	crash_site_trim(&report.site);
	if (partition->killed)
		snprintf(reason, room, "a job was stopped");
	else if (worker_gave_up(restarter, status, STATUS_INIT_FAILED))
		snprintf(reason, room, "its init failed");
	else if (worker_gave_up(restarter, status, STATUS_BAD_INPUT))
		snprintf(reason, room, "a library, function or argument is not as the file says");
	else if (WIFEXITED(status))
		snprintf(reason, room, "%s exited with status %d", who, WEXITSTATUS(status));
	else if (!restarter->ready &&
		 monotonic_ns() - restarter->started_ns > restarter->init_limit_ns)
		snprintf(reason, room, "its init did not return");
	else
		snprintf(reason, room, "%s %s (%.30s)%s%.50s", who,
			 report.signal ? "crashed" : "was ended by a signal",
			 strsignal(WTERMSIG(status)), *report.site.function ? " in " : "",
			 report.site.function);
}

static void tear_down(struct restarter *restarter, int status)
{
	struct partition *partition = restarter->partition;
	enum readiness seen = PARTITION_READY;

	while (!atomic_compare_exchange_strong(&partition->readiness, &seen, PARTITION_DOWN) &&
	       seen == PARTITION_CLAIMED) {
		seen = PARTITION_READY;
		pause_ns(100 * NS_PER_US);
	}
	if (restarter->ready) {
		restarter->down_since_ns =
			partition->stopped_ns ? partition->stopped_ns : monotonic_ns();
		worker_clock_close(&partition->clock);
	}
	explain(restarter, status);
	forward_logs(partition, LOG_SLOTS);
	for (uint32_t i = 0; i < partition->setup.set->task_count; i++)
		if (partition_member(partition, i))
			triggers_remove(partition->setup.triggers, partition_member(partition, i));
	if (restarter->worker_socket >= 0)
		close(restarter->worker_socket);
}

/* One worker, from its start to its end. Returns its status. */
static int run_worker(struct restarter *restarter)
{
	struct partition *partition = restarter->partition;

	restarter->ready = partition->killed = false;
	restarter->started_ns = monotonic_ns();
	partition->stopped_ns = 0;
	latch_store(&partition->mailbox->epoch_ns, runtime_epoch_ns(partition->setup.runtime));
	partition->pid =
		launcher_start_worker(&restarter->launcher, partition, &restarter->worker_socket);
	if (partition->pid < 0) {
		snprintf(restarter->reason, sizeof(restarter->reason),
			 "tactus-partition cannot start: %s", strerror(-partition->pid));
		return W_EXITCODE(STATUS_HOST_REFUSED, 0);
	}

	int status = serve(restarter);

	tear_down(restarter, status);
	return status;
}

static enum status failure_of(const struct restarter *restarter, int status)
{
	if (worker_gave_up(restarter, status, STATUS_HOST_REFUSED) ||
	    worker_gave_up(restarter, status, STATUS_BAD_INPUT))
		return (enum status)WEXITSTATUS(status);
	return STATUS_INIT_FAILED;
}

void *restarter_run(void *argument)
{
	struct partition *partition = argument;
	struct restarter restarter = { .partition = partition,
				       .launcher = NO_LAUNCHER,
				       .init_limit_ns = NEVER };
	struct pollfd closing = { partition->closing_fd, POLLIN, 0 };

	for (int backoff_ms = 0; !partition->closing;) {
		int status = run_worker(&restarter);

		if (restarter.ready || partition->closing) {
			backoff_ms = 0;
		} else if (!restarter.down_since_ns) {
			messages_add(partition->setup.messages,
				     "%s: partition \"%s\" did not start: %s",
				     partition->setup.runtime->path, partition->setup.name,
				     restarter.reason);
			partition->failure = failure_of(&restarter, status);
			break;
		} else {
			report_restart(&restarter, NEVER);
			poll(&closing, 1, backoff_ms);
			backoff_ms = (int)min64(max64(2 * (int64_t)backoff_ms, FIRST_BACKOFF_MS),
						LONGEST_BACKOFF_MS);
		}
	}
	launcher_stop(&restarter.launcher);
	return NULL;
}
