#include "executive/partition/handover.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>

#include "executive/partition/job_request.h"
#include "executive/partition/state.h"
#include "executive/sched/protect.h"

/* So that the worker gets somewhere between two looks. */
#define SHORTEST_TURN_NS (10 * NS_PER_US)
/* A sleep that ends this late was held up by the host. */
#define HELD_UP_NS (300 * NS_PER_US)
#define LONGEST_LOCATING_NS (500 * NS_PER_US)
#define AWAIT_POLL_NS (200 * NS_PER_US)
#define ROUSE_TRIES 20
/* Without real-time rights, this is all that lets other jobs preempt a worker. */
#define NICENESS 19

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
	if (!handover->claimed->is_preempted)
		handover->claimed->readiness = PARTITION_READY;
	handover->claimed = NULL;
}

/* The worker is moved first, so that the kernel tears it down on another CPU. */
static void take_down(struct handover *handover, struct partition *partition)
{
	const cpu_set_t *others = &partition_cpu(partition)->others;

	partition->stopped_ns = monotonic_ns();
	set_priority(partition, false);
	sched_setaffinity(partition->pid, sizeof(*others), others);
	kill(partition->pid, SIGKILL);
	partition->is_preempted = false;
	partition->readiness = PARTITION_DOWN;
	if (handover->claimed == partition)
		handover->claimed = NULL;
}

bool handover_claim(struct handover *handover, struct partition *partition)
{
	enum readiness ready = PARTITION_READY;

	if (handover->claimed != partition) {
		handover_release(handover);
		if (!partition->is_preempted &&
		    !atomic_compare_exchange_strong(&partition->readiness, &ready,
						    PARTITION_CLAIMED))
			return false;
		handover->claimed = partition;
		handover->freshly_claimed = true;
		set_priority(partition, true);
	}
	if (!partition->is_preempted && (partition->mailbox->turn & PARTITION_DIED))
		take_down(handover, partition);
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

void handover_rouse(struct handover *handover)
{
	_Atomic uint32_t *turn;

	/* The real-time thread may be just about to wait, and then a wake-up finds nobody. */
	for (int tries = 0;
	     tries < ROUSE_TRIES && (turn = handover->awaited_turn) && !mailbox_wake(turn); tries++)
		pause_ns(NS_PER_US);
}

/* Pairs with handover_rouse(): either `roused` is seen here, or `awaited_turn` is seen there. */
static void wait_for_turn(struct handover *handover, uint32_t turn, int64_t until_ns)
{
	_Atomic uint32_t *word = &handover->claimed->mailbox->turn;

	if (handover->roused) {
		handover->awaited_turn = word;
		if (!*handover->roused)
			mailbox_wait(word, turn, until_ns);
		handover->awaited_turn = NULL;
		*handover->roused = false;
	} else if (handover->set_alarm && !handover->freshly_claimed) {
		handover->set_alarm(handover->context, until_ns);
		mailbox_wait(word, turn, sat_add(until_ns, handover->tick_ns));
		handover->set_alarm(handover->context, NEVER);
	} else {
		mailbox_wait(word, turn, until_ns);
	}
}

/* Returns what the worker asks for, or REQUEST_NONE if the turn is still its own or it has died. */
static enum request await_request(struct handover *handover, struct progress *progress,
				  int64_t until_ns)
{
	struct partition *partition = handover->claimed;
	struct mailbox *mailbox = partition->mailbox;
	uint32_t turn = mailbox->turn;

	if ((turn & PARTITIONS_TURN) && !(turn & PARTITION_DIED)) {
		wait_for_turn(handover, turn, until_ns);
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

static void begin_errand(struct partition *partition, bool resets)
{
	partition->resets = resets;
	partition->mailbox->errand = partition->errand;
	partition->mailbox->page_faults = 0;
	if (resets)
		partition->mailbox->errand.kind = ERRAND_RESET;
	give_turn(partition->mailbox, 0);
}

/* Until it ends, or is preempted. A request that is left unanswered then stays in the mailbox. */
static enum outcome attend_errand(struct handover *handover, struct progress *progress,
				  struct watch watch)
{
	struct partition *partition = handover->claimed;
	struct mailbox *mailbox = partition->mailbox;
	enum request request = REQUEST_NONE;

	partition->is_preempted = false;
	while (request != REQUEST_DONE) {
		if (mailbox->turn & PARTITION_DIED)
			return OUTCOME_CRASHED;

		struct limits limits = watch.ask(watch.context, *progress);
		int64_t cpu_left_ns = max64(limits.cpu_ns - progress->cpu_ns, SHORTEST_TURN_NS);
		int64_t until_ns = min64(limits.wall_ns, sat_add(progress->now_ns, cpu_left_ns));

		if (limits.stop)
			return OUTCOME_KILLED;
		partition->is_preempted = limits.yield;
		if (limits.yield)
			break;
		if (request == REQUEST_NONE) {
			request = await_request(handover, progress, until_ns);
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
		port_table_discard_drafts(task);
	partition->killed = result->outcome == OUTCOME_KILLED;
	take_down(handover, partition);
	/* A stop is over only once the worker is off the CPU. */
	result->progress.now_ns = monotonic_ns();
}

static struct call_result attend_job(struct handover *handover, struct running_job *job,
				     struct watch watch)
{
	struct partition *partition = handover->claimed;
	struct call_result result = { .start_ns = partition->clock.progress.now_ns,
				      .progress = partition->clock.progress,
				      .answers = partition->answers };

	handover->job = job;
	result.outcome = attend_errand(handover, &result.progress, watch);
	if (job && partition->resets && !partition->is_preempted &&
	    result.outcome == OUTCOME_DONE &&
	    sched_end_reset(job->sched, running_job_progress(job, result.progress))) {
		begin_errand(partition, false);
		result.outcome = attend_errand(handover, &result.progress, watch);
	}
	handover->freshly_claimed = false;
	result.billed_ns = partition->clock.billed_ns;
	result.preempted = partition->is_preempted;
	result.awaited = partition->mailbox->awaited;
	if ((uint32_t)result.awaited >= partition->setup.set->resource_count)
		result.awaited = RESOURCE_NONE;
	if (result.outcome != OUTCOME_DONE)
		end_worker(handover, partition->errand.task, watch, &result);
	return result;
}

struct call_result handover_run_job(struct handover *handover, struct running_job *job,
				    struct errand errand, bool reset, struct watch watch)
{
	struct partition *partition = handover->claimed;

	if (handover->roused && !partition->setup.rights->fifo)
		setpriority(PRIO_PROCESS, (id_t)partition->pid, NICENESS);
	worker_clock_start(&partition->clock, handover->freshly_claimed);
	partition->mailbox->awaited = RESOURCE_NONE;
	partition->errand = errand;
	if (partition->answers)
		answers_clear(partition->answers);
	if (reset)
		sched_begin_reset(job->sched);
	begin_errand(partition, reset);
	return attend_job(handover, job, watch);
}

struct call_result handover_resume_job(struct handover *handover, struct running_job *job,
				       struct watch watch)
{
	worker_clock_resume(&handover->claimed->clock);
	return attend_job(handover, job, watch);
}

void handover_abandon_job(struct handover *handover, struct partition *partition)
{
	const struct loaded_task *task = partition_member(partition, partition->errand.task);

	if (task)
		port_table_discard_drafts(task);
	partition->killed = true;
	take_down(handover, partition);
}

void handover_leave_out(struct handover *handover, int64_t cpu_ns)
{
	if (handover->claimed && handover->claimed->clock.own_clock_ns)
		handover->claimed->clock.own_clock_ns += cpu_ns;
}

struct call_result handover_call(struct handover *handover, struct errand errand,
				 struct watch watch)
{
	return handover_run_job(handover, NULL, errand, false, watch);
}
