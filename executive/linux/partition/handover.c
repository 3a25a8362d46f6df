/*
 * Runs a job in a partition. The worker shares the real-time CPU, one priority lower, and has it
 * only while this thread sleeps on the mailbox. That sleep's timeout is the job's watchdog.
 */
#include <errno.h>
#include <signal.h>

#include "executive/linux/executive.h"
#include "executive/linux/partition/partition.h"

/* So that the worker gets somewhere between two looks. */
#define SHORTEST_TURN_NS (10 * NS_PER_US)

#define HELD_UP_NS (300 * NS_PER_US)

static struct partition *claimed;
static bool freshly_claimed, interrupts_suspended;

static void set_priority(const struct partition *partition, bool real_time)
{
	/* Threads and children that the worker starts do not inherit it. */
	if (exec.host.fifo)
		sched_setscheduler(partition->pid,
				   (real_time ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK,
				   &(struct sched_param){ real_time ? exec.host.priority - 1 : 0 });
}

void handover_release(void)
{
	if (!claimed)
		return;
	set_priority(claimed, false);
	claimed->readiness = PARTITION_READY;
	claimed = NULL;
}

/* The worker is moved first, so that the kernel tears it down on another CPU. */
static void take_down(void)
{
	claimed->stopped_ns = monotonic_ns();
	set_priority(claimed, false);
	sched_setaffinity(claimed->pid, sizeof(exec.host.other_cpus), &exec.host.other_cpus);
	kill(claimed->pid, SIGKILL);
	claimed->readiness = PARTITION_DOWN;
	claimed = NULL;
}

bool handover_claim(struct partition *partition)
{
	enum readiness ready = PARTITION_READY;

	if (claimed != partition) {
		handover_release();
		if (!atomic_compare_exchange_strong(&partition->readiness, &ready,
						    PARTITION_CLAIMED))
			return false;
		claimed = partition;
		freshly_claimed = true;
		set_priority(partition, true);
	}
	if (partition->mailbox->turn & PARTITION_DIED)
		take_down();
	return claimed;
}

static void give_turn(struct mailbox *mailbox, int64_t answer)
{
	mailbox->answer = answer;
	mailbox->request = REQUEST_NONE;
	/* Pairs with await_turn() in worker.c: it sees the turn, or `asleep` is seen here. */
	mailbox->turn |= PARTITIONS_TURN;
	if (mailbox->asleep)
		mailbox_wake(mailbox);
}

static bool is_lock(int32_t resource)
{
	return resource == RESOURCE_INTERRUPTS ||
	       (resource >= 0 && resource < (int32_t)claimed->set->resource_count);
}

/* This thread holds the resource on the job's behalf, so the worker never sees the mutex. */
static int lock(int32_t resource, struct progress *progress, int64_t until_ns)
{
	int result = 0;

	if (resource == RESOURCE_INTERRUPTS && interrupts_suspended)
		return -EDEADLK;
	if (resource == RESOURCE_INTERRUPTS) {
		interrupts_suspended = true;
	} else if ((result = resource_take_for_job(resource, 0)) == -ETIMEDOUT) {
		result = resource_take_for_job(resource, until_ns);
		*progress = gauge_read(&claimed->gauge, ACTIVITY_WAITED);
	}
	if (!result || result == -EOWNERDEAD)
		sched_lock(exec.program.sched, run_progress(*progress), resource);
	return result;
}

static int unlock(int32_t resource, struct progress progress)
{
	if (!sched_unlock(exec.program.sched, run_progress(progress), resource))
		return -EPERM;
	if (resource == RESOURCE_INTERRUPTS)
		interrupts_suspended = false;
	else
		resource_give_for_job(resource);
	return 0;
}

/* -ETIMEDOUT asks to be called again. */
static int64_t serve(enum request request, struct progress *progress, int64_t until_ns)
{
	int32_t argument = claimed->mailbox->argument;

	if (!runtime.job.run || runtime.stage != STAGE_RUN)
		return -EINVAL;
	if (request == REQUEST_BUDGET)
		return max64(sched_budget_left_ns(exec.program.sched, *progress), 0);
	if (request == REQUEST_ACTIVATE && (uint32_t)argument < claimed->set->task_count)
		return dispatch_activate((uint32_t)argument, tactus_now_ns());
	if (request == REQUEST_LOCK && is_lock(argument))
		return lock(argument, progress, until_ns);
	return request == REQUEST_UNLOCK && is_lock(argument) ? unlock(argument, *progress)
							      : -EINVAL;
}

/* Returns what the worker asks for, or REQUEST_NONE if the turn is still its own or it has died. */
static enum request await_request(struct progress *progress, int64_t until_ns)
{
	struct mailbox *mailbox = claimed->mailbox;
	uint32_t turn = mailbox->turn;

	if ((turn & PARTITIONS_TURN) && !(turn & PARTITION_DIED)) {
		mailbox_wait(mailbox, turn, until_ns);
		turn = mailbox->turn;
	}

	enum request request = turn & PARTITIONS_TURN ? REQUEST_NONE : mailbox->request;

	/* A mailbox that has been written over is as good as a death. */
	if (!(turn & PARTITIONS_TURN) && (request == REQUEST_NONE || request > REQUEST_BUDGET)) {
		mailbox->turn |= PARTITION_DIED;
		request = REQUEST_NONE;
	}
	if (request == REQUEST_DONE || (turn & PARTITION_DIED))
		*progress = gauge_read(&claimed->gauge, ACTIVITY_ENDED);
	else if (request)
		*progress = gauge_read(&claimed->gauge, ACTIVITY_REQUESTED);
	else
		*progress = gauge_read(&claimed->gauge, monotonic_ns() - until_ns > HELD_UP_NS
								? ACTIVITY_HELD_UP
								: ACTIVITY_UNKNOWN);
	return request;
}

static enum outcome run_errand(struct errand errand, struct progress *progress,
			       struct limits (*watch)(struct progress))
{
	struct mailbox *mailbox = claimed->mailbox;
	enum request request = REQUEST_NONE;

	mailbox->errand = errand;
	give_turn(mailbox, 0);
	while (request != REQUEST_DONE) {
		if (mailbox->turn & PARTITION_DIED)
			return OUTCOME_CRASHED;

		struct limits limits = watch(*progress);
		int64_t cpu_left_ns = max64(limits.cpu_ns - progress->cpu_ns, SHORTEST_TURN_NS);
		int64_t until_ns = min64(limits.wall_ns, sat_add(progress->now_ns, cpu_left_ns));

		if (limits.stop)
			return OUTCOME_KILLED;
		if (request == REQUEST_NONE) {
			request = await_request(progress, until_ns);
			continue;
		}

		int64_t answer = serve(request, progress, until_ns);

		if (answer != -ETIMEDOUT) {
			give_turn(mailbox, answer);
			request = REQUEST_NONE;
		}
	}
	return OUTCOME_DONE;
}

static void hear_last_words(struct result *result)
{
	struct last_words words = claimed->mailbox->last_words;

	result->signal = words.signal > 0 && words.signal < NSIG ? words.signal : 0;
	result->exit_status = words.exited ? words.exit_status & 0xff : -1;
	result->crash = words.site;
	code_trim_site(&result->crash);
}

struct result handover_run(struct errand errand, bool reset,
			   struct limits (*watch)(struct progress))
{
	struct result result = { .start_ns = gauge_start(&claimed->gauge, freshly_claimed) };

	freshly_claimed = interrupts_suspended = false;
	claimed->mailbox->awaited = RESOURCE_NONE;
	result.progress.now_ns = result.start_ns;
	if (reset) {
		struct errand first = errand;

		first.kind = ERRAND_RESET;
		result.outcome = run_errand(first, &result.progress, watch);
		if (result.outcome == OUTCOME_DONE)
			sched_renew_budget(exec.program.sched, run_progress(result.progress));
	}
	if (result.outcome == OUTCOME_DONE)
		result.outcome = run_errand(errand, &result.progress, watch);
	result.awaited = claimed->mailbox->awaited;
	if (result.awaited < 0 || !is_lock(result.awaited))
		result.awaited = RESOURCE_NONE;
	if (result.outcome == OUTCOME_CRASHED)
		hear_last_words(&result);
	if (result.outcome == OUTCOME_DONE)
		return result;
	/* Before the keeper may touch them. A stop is over only once the worker is off the CPU. */
	port_settle_drafts(claimed->tasks[errand.task], false);
	claimed->killed = result.outcome == OUTCOME_KILLED;
	take_down();
	result.progress.now_ns = monotonic_ns();
	return result;
}
