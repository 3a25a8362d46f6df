#include "executive/partition/handover.h"

#include <errno.h>
#include <signal.h>

#include "executive/partition/job_request.h"
#include "executive/partition/state.h"
#include "executive/sched/protect.h"

/* So that the worker gets somewhere between two looks. */
#define SHORTEST_TURN_NS (10 * NS_PER_US)
/* A sleep that ends this late was held up by the host. */
#define HELD_UP_NS (300 * NS_PER_US)
#define LONGEST_LOCATING_NS (500 * NS_PER_US)
#define AWAIT_POLL_NS (200 * NS_PER_US)

static void set_priority(const struct partition *partition, bool real_time)
{
	const struct rights *rights = partition->setup.rights;

	/* Threads and children that the worker starts do not inherit it. */
	if (rights->fifo)
		sched_setscheduler(partition->pid,
				   (real_time ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK,
				   &(struct sched_param){ real_time ? rights->priority - 1 : 0 });
}

void handover_release(struct handover *handover)
{
	if (!handover->claimed)
		return;
	set_priority(handover->claimed, false);
	handover->claimed->readiness = PARTITION_READY;
	handover->claimed = NULL;
}

/* The worker is moved first, so that the kernel tears it down on another CPU. */
static void take_down(struct handover *handover)
{
	struct partition *partition = handover->claimed;
	const cpu_set_t *others = &partition->setup.cpu->others;

	partition->stopped_ns = monotonic_ns();
	set_priority(partition, false);
	sched_setaffinity(partition->pid, sizeof(*others), others);
	kill(partition->pid, SIGKILL);
	partition->readiness = PARTITION_DOWN;
	handover->claimed = NULL;
}

bool handover_claim(struct handover *handover, struct partition *partition)
{
	enum readiness ready = PARTITION_READY;

	if (handover->claimed != partition) {
		handover_release(handover);
		if (!atomic_compare_exchange_strong(&partition->readiness, &ready,
						    PARTITION_CLAIMED))
			return false;
		handover->claimed = partition;
		handover->freshly_claimed = true;
		set_priority(partition, true);
	}
	if (partition->mailbox->turn & PARTITION_DIED)
		take_down(handover);
	return handover->claimed;
}

bool handover_await(struct handover *handover, struct partition *partition, int64_t until_ns)
{
	while (!handover_claim(handover, partition)) {
		if (monotonic_ns() >= until_ns || partition->failure)
			return false;
		pause_ns(AWAIT_POLL_NS);
	}
	return true;
}

static void give_turn(struct mailbox *mailbox, int64_t answer)
{
	mailbox->answer = answer;
	mailbox->request = REQUEST_NONE;
	/* Pairs with turn_await(): it sees the turn, or `asleep` is seen here. */
	mailbox->turn |= PARTITIONS_TURN;
	if (mailbox->asleep)
		mailbox_wake(&mailbox->turn);
}

/* Returns what the worker asks for, or REQUEST_NONE if the turn is still its own or it has died. */
static enum request await_request(struct partition *partition, struct progress *progress,
				  int64_t until_ns)
{
	struct mailbox *mailbox = partition->mailbox;
	uint32_t turn = mailbox->turn;

	if ((turn & PARTITIONS_TURN) && !(turn & PARTITION_DIED)) {
		mailbox_wait(&mailbox->turn, turn, until_ns);
		turn = mailbox->turn;
	}

	enum request request = turn & PARTITIONS_TURN ? REQUEST_NONE : mailbox->request;
	enum activity activity = ACTIVITY_UNKNOWN;

	/* A mailbox that has been written over is as good as a death. */
	if (!(turn & PARTITIONS_TURN) && (request == REQUEST_NONE || request > REQUEST_BUDGET)) {
		mailbox->turn |= PARTITION_DIED;
		request = REQUEST_NONE;
	}
	if (request == REQUEST_DONE || (turn & PARTITION_DIED))
		activity = ACTIVITY_ENDED;
	else if (request)
		activity = ACTIVITY_REQUESTED;
	else if (monotonic_ns() - until_ns > HELD_UP_NS)
		activity = ACTIVITY_HELD_UP;
	*progress = worker_clock_read(&partition->clock, activity);
	return request;
}

static enum outcome run_errand(struct handover *handover, struct errand errand,
			       struct progress *progress, struct watch watch)
{
	struct partition *partition = handover->claimed;
	struct mailbox *mailbox = partition->mailbox;
	enum request request = REQUEST_NONE;

	mailbox->errand = errand;
	give_turn(mailbox, 0);
	while (request != REQUEST_DONE) {
		if (mailbox->turn & PARTITION_DIED)
			return OUTCOME_CRASHED;

		struct limits limits = watch.ask(watch.context, *progress);
		int64_t cpu_left_ns = max64(limits.cpu_ns - progress->cpu_ns, SHORTEST_TURN_NS);
		int64_t until_ns = min64(limits.wall_ns, sat_add(progress->now_ns, cpu_left_ns));

		if (limits.stop)
			return OUTCOME_KILLED;
		if (request == REQUEST_NONE) {
			request = await_request(partition, progress, until_ns);
			if (progress->cpu_ns >= limits.cpu_ns && request != REQUEST_DONE)
				progress->page_faults = worker_clock_page_faults(
					&partition->clock, mailbox->page_faults);
			continue;
		}

		int64_t answer = handover->job ? job_request_serve(partition, handover->job,
								   request, progress, until_ns)
					       : -EINVAL;

		if (answer != -ETIMEDOUT) {
			give_turn(mailbox, answer);
			request = REQUEST_NONE;
		}
	}
	return OUTCOME_DONE;
}

static void read_exit_report(struct handover *handover, struct call_result *result)
{
	struct exit_report report = handover->claimed->mailbox->exit_report;

	result->signal = report.signal > 0 && report.signal < NSIG ? report.signal : 0;
	result->exit_status = report.exited ? report.exit_status & 0xff : -1;
	handover->site = (struct stop_site){ report.site, report.backtrace };
	crash_site_trim(&handover->site.crash);
}

/* The worker unwinds its own stack, but only in time that no other job needs. */
static void locate_job(struct handover *handover, struct watch watch, struct call_result *result)
{
	const struct partition *partition = handover->claimed;
	struct mailbox *mailbox = partition->mailbox;
	int64_t now_ns = monotonic_ns(),
		spare_ns = watch.spare_ns ? watch.spare_ns(watch.context, now_ns) : 0;

	if (!spare_ns || tgkill(partition->pid, partition->pid, LOCATE_SIGNAL))
		return;
	mailbox_wait(&mailbox->located, false, now_ns + min64(spare_ns, LONGEST_LOCATING_NS));
	if (mailbox->located)
		handover->site.backtrace = mailbox->exit_report.backtrace;
	result->deferred_ns = min64(monotonic_ns() - now_ns, LONGEST_LOCATING_NS);
}

static void end_worker(struct handover *handover, uint32_t id, struct watch watch,
		       struct call_result *result)
{
	struct partition *partition = handover->claimed;
	const struct loaded_task *task = partition_member(partition, id);

	result->site = &handover->site;
	handover->site.backtrace.count = 0;
	if (result->outcome == OUTCOME_CRASHED)
		read_exit_report(handover, result);
	else if (task && partition->setup.set->tasks[id].library)
		locate_job(handover, watch, result);
	/* Before the restarter may touch them. */
	if (task)
		port_table_settle_drafts(task, false);
	partition->killed = result->outcome == OUTCOME_KILLED;
	take_down(handover);
	/* A stop is over only once the worker is off the CPU. */
	result->progress.now_ns = monotonic_ns();
}

struct call_result handover_run_job(struct handover *handover, struct running_job *job,
				    struct errand errand, bool reset, struct watch watch)
{
	struct partition *partition = handover->claimed;
	struct call_result result = { .start_ns = worker_clock_start(&partition->clock,
								     handover->freshly_claimed) };
	bool may_start = true;

	handover->freshly_claimed = false;
	handover->job = job;
	partition->mailbox->awaited = RESOURCE_NONE;
	result.progress.now_ns = result.start_ns;
	if (reset) {
		struct errand first = errand;

		first.kind = ERRAND_RESET;
		sched_begin_reset(job->sched);
		result.outcome = run_errand(handover, first, &result.progress, watch);
		may_start = result.outcome == OUTCOME_DONE &&
			    sched_end_reset(job->sched, running_job_progress(job, result.progress));
	}
	if (may_start)
		result.outcome = run_errand(handover, errand, &result.progress, watch);
	result.awaited = partition->mailbox->awaited;
	if ((uint32_t)result.awaited >= partition->setup.set->resource_count)
		result.awaited = RESOURCE_NONE;
	if (result.outcome != OUTCOME_DONE)
		end_worker(handover, errand.task, watch, &result);
	return result;
}

struct call_result handover_call(struct handover *handover, struct errand errand,
				 struct watch watch)
{
	return handover_run_job(handover, NULL, errand, false, watch);
}
