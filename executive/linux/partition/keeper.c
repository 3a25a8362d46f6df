/* Starts a partition's worker, answers its calls, and starts it afresh whenever it ends. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "executive/linux/executive.h"
#include "executive/linux/partition/link.h"
#include "executive/linux/partition/partition.h"
#include "executive/linux/partition/warden_link.h"
#include "executive/linux/trigger.h"

#define POLL_MS 10
#define LOGS_PER_POLL (LOG_SLOTS / 4)
#define MOST_TRIGGERS 64
#define LEAST_INIT_LIMIT_NS (10 * NS_PER_S)
#define FIRST_BACKOFF_MS 10
#define LONGEST_BACKOFF_MS 5000

struct keeper {
	struct partition *partition;
	struct warden warden;
	int worker_socket, trigger_count;
	bool ready;
	int64_t started_ns, init_limit_ns;
	int64_t down_since_ns; /* 0 before the first ending */
	char reason[120];
};

static bool is_member(const struct partition *partition, uint32_t task)
{
	return task < partition->set->task_count && partition->tasks[task]->partition == partition;
}

static void forward_logs(struct partition *partition, int most)
{
	struct log_queue *queue = &partition->mailbox->log;
	struct log_entry entry;

	while (most-- && log_queue_pop(queue, &entry)) {
		struct event claim = entry.event;
		bool known = is_member(partition, claim.task);

		entry.event = (struct event){
			.kind = EVENT_LOG,
			.t_ns = min64(max64(claim.t_ns, 0), tactus_now_ns()),

			.task = known ? claim.task : NO_TASK,
			.job = known ? max64(claim.job, NO_JOB) : NO_JOB,
			.resource = RESOURCE_NONE,
		};

		log_queue_push(&exec.log, &entry);
	}
	uint32_t lost = log_queue_take_lost(queue);

	/* Not a `lost` event, whose counts can be trusted. */
	if (lost)
		tactus_log("partition %s lost %u log lines", partition->name, lost);
}

static void report_restart(const struct keeper *keeper, int64_t down_ns)
{
	const struct partition *partition = keeper->partition;
	struct log_entry entry = { .event = { .kind = EVENT_RESTART,
					      .t_ns = tactus_now_ns(),
					      .task = partition->first_task,
					      .job = NO_JOB,
					      .resource = RESOURCE_NONE,
					      .down_ns = down_ns } };

	snprintf(entry.text, sizeof(entry.text), "%s", keeper->reason);
	if (!partition->bare)
		log_queue_push(&exec.log, &entry);
}

static void become_ready(struct keeper *keeper)
{
	struct partition *partition = keeper->partition;
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET((size_t)exec.host.cpu, &only);
	sched_setaffinity(partition->pid, sizeof(only), &only);
	gauge_open(&partition->gauge, partition->pid);
	for (uint32_t i = 0; i < partition->set->task_count; i++)
		if (is_member(partition, i))
			port_settle_drafts(partition->tasks[i], true);
	keeper->ready = true;
	partition->readiness = PARTITION_READY;
	if (keeper->down_since_ns)
		report_restart(keeper, monotonic_ns() - keeper->down_since_ns);
	else
		keeper->init_limit_ns =
			max64(4 * (monotonic_ns() - keeper->started_ns), LEAST_INIT_LIMIT_NS);
	partition->was_ready = true;
}

static int add_trigger(struct keeper *keeper, struct message *call)
{
	struct partition *partition = keeper->partition;

	if (keeper->ready || !is_member(partition, (uint32_t)call->number))
		return -EINVAL;
	if (keeper->trigger_count == MOST_TRIGGERS)
		return -ENOSPC;

	int error = trigger_add(call->fd, partition->tasks[call->number]);

	if (!error) {
		keeper->trigger_count++;
		call->fd = -1;
	}
	return error;
}

static void answer_call(struct keeper *keeper)
{
	struct partition *partition = keeper->partition;
	struct message call, answer = { LINK_ANSWER, -EINVAL, -1 };

	if (!link_receive(keeper->worker_socket, &call)) {
		close(keeper->worker_socket);
		keeper->worker_socket = -1;
		return;
	}
	if (call.verb == LINK_READY && !keeper->ready)
		become_ready(keeper);
	else if (call.verb == LINK_TRIGGER)
		answer.number = add_trigger(keeper, &call);
	else if (call.verb == LINK_ACTIVATE && (uint32_t)call.number < partition->set->task_count)
		answer.number = tactus_activate(partition->tasks[call.number]);
	if (call.fd >= 0)
		close(call.fd);
	if (call.verb != LINK_READY)
		link_send(keeper->worker_socket, answer);
}

/* Until the worker has ended. Returns its status. */
static int serve(struct keeper *keeper)
{
	struct partition *partition = keeper->partition;

	for (bool doomed = false;;) {
		struct pollfd waits[] = { { keeper->warden.socket, POLLIN, 0 },
					  { keeper->worker_socket, POLLIN, 0 },
					  { doomed ? -1 : partition->closing_fd, POLLIN, 0 } };

		poll(waits, ARRAY_SIZE(waits), POLL_MS);
		if (waits[0].revents)
			return warden_take_ending(&keeper->warden, partition->pid);
		if (waits[1].revents)
			answer_call(keeper);
		forward_logs(partition, LOGS_PER_POLL);
		doomed = waits[2].revents || doomed ||
			 (!keeper->ready &&
			  monotonic_ns() - keeper->started_ns > keeper->init_limit_ns);
		if (doomed)
			kill(partition->pid, SIGKILL);
	}
}

static void explain(struct keeper *keeper, int status)
{
	const struct partition *partition = keeper->partition;
	struct last_words words = partition->mailbox->last_words;
	const char *who = keeper->ready ? "it" : "its init";
	char *reason = keeper->reason;
	size_t room = sizeof(keeper->reason);

	code_trim_site(&words.site);
	if (partition->killed)
		snprintf(reason, room, "a job was stopped");
	else if (WIFEXITED(status))
		snprintf(reason, room, "%s exited with status %d", who, WEXITSTATUS(status));
	else if (!keeper->ready && monotonic_ns() - keeper->started_ns > keeper->init_limit_ns)
		snprintf(reason, room, "its init did not return");
	else
		snprintf(reason, room, "%s %s (%.30s)%s%.50s", who,
			 words.signal ? "crashed" : "was ended by a signal",
			 strsignal(WTERMSIG(status)), *words.site.function ? " in " : "",
			 words.site.function);
}

static void tear_down(struct keeper *keeper, int status)
{
	struct partition *partition = keeper->partition;
	enum readiness seen = PARTITION_READY;

	while (!atomic_compare_exchange_strong(&partition->readiness, &seen, PARTITION_DOWN) &&
	       seen == PARTITION_CLAIMED) {
		seen = PARTITION_READY;
		pause_ns(100 * NS_PER_US);
	}
	if (keeper->ready) {
		keeper->down_since_ns =
			partition->stopped_ns ? partition->stopped_ns : monotonic_ns();
		gauge_close(&partition->gauge);
	}
	explain(keeper, status);
	forward_logs(partition, LOG_SLOTS);
	for (uint32_t i = 0; keeper->trigger_count && i < partition->set->task_count; i++)
		if (is_member(partition, i))
			trigger_remove(partition->tasks[i]);
	if (keeper->worker_socket >= 0)
		close(keeper->worker_socket);
}

/* One worker, from its start to its end. Returns its status. */
static int run_worker(struct keeper *keeper)
{
	struct partition *partition = keeper->partition;

	keeper->ready = partition->killed = false;
	keeper->trigger_count = 0;
	keeper->started_ns = monotonic_ns();
	partition->stopped_ns = 0;
	partition->mailbox->epoch_ns = exec.epoch_ns;
	partition->pid = warden_start_worker(&keeper->warden, partition, &keeper->worker_socket);
	if (partition->pid < 0) {
		snprintf(keeper->reason, sizeof(keeper->reason),
			 "tactus-partition cannot start: %s", strerror(-partition->pid));
		return W_EXITCODE(STATUS_HOST_REFUSED, 0);
	}

	int status = serve(keeper);

	tear_down(keeper, status);
	return status;
}

void *keeper_run(void *argument)
{
	struct partition *partition = argument;
	struct keeper keeper = { .partition = partition,
				 .warden = NO_WARDEN,
				 .init_limit_ns = NEVER };
	struct pollfd closing = { partition->closing_fd, POLLIN, 0 };

	for (int backoff_ms = 0; !partition->closing;) {
		int status = run_worker(&keeper);

		if (keeper.ready || partition->closing) {
			backoff_ms = 0;
		} else if (!keeper.down_since_ns) {
			say("%s: partition \"%s\" did not start: %s", runtime.path, partition->name,
			    keeper.reason);
			partition->failure = status == W_EXITCODE(STATUS_HOST_REFUSED, 0)
						     ? STATUS_HOST_REFUSED
						     : STATUS_BAD_INPUT;
			break;
		} else {
			report_restart(&keeper, NEVER);
			poll(&closing, 1, backoff_ms);
			backoff_ms = (int)min64(max64(2 * (int64_t)backoff_ms, FIRST_BACKOFF_MS),
						LONGEST_BACKOFF_MS);
		}
	}
	warden_dismiss(&keeper.warden);
	return NULL;
}
