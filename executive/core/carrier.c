#include "executive/core/carrier.h"

#include <errno.h>
#include <sys/resource.h>

#include "executive/core/arbiter.h"
#include "executive/core/library_locks.h"
#include "executive/core/rt_thread.h"
#include "executive/core/thread_locals.h"
#include "executive/host/futex.h"
#include "executive/partition/job_request.h"
#include "executive/sched/protect.h"

/* How long a stop may wait for a safe point before the job is set aside. */
#define LONGEST_GRACE_NS (200 * NS_PER_US)
#define SHORTEST_TURN_NS (10 * NS_PER_US)
/* A sleep that ends this late was held up by the host. */
#define HELD_UP_NS (300 * NS_PER_US)
/* Without real-time rights, this is all that lets other jobs preempt it. */
#define NICENESS 19

static void burn(void)
{
	job_clock_burn(&current_thread->clock, current_thread->carrier.load_ns);
}

static void carry(struct rt_thread *thread)
{
	struct carrier *carrier = &thread->carrier;
	struct loaded_task *task = carrier->caller.binding->task;
	void (*function)(void) = carrier->resets ? task->reset : task->function;
	struct call call = { .function = function ? function : burn,
			     .code = (uintptr_t)function,
			     .endless = function ? &task->endless : NULL };

	if (carrier->resets || !carrier->has_reset)
		carrier->began_clock_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	current_caller = thread->caller = &carrier->caller;
	carrier->result = runner_call(&thread->runner, &call);
	current_caller = thread->caller = NULL;
	thread->backtrace = thread->runner.site.backtrace;
	if (atomic_exchange(&carrier->phase, CARRIER_DONE) == CARRIER_ASIDE) {
		port_table_discard_drafts(task);
		thread->role = THREAD_FREED;
	}
	sleeper_rouse(&thread->core->sleeper);
}

void carrier_serve(struct rt_thread *thread)
{
	struct core *core = thread->core;

	worker_clock_open_thread(&thread->carrier.clock, thread->target.watched.clock);
	thread->runner.supervised = true;
	if (!core->setup.rights->fifo)
		setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
	thread->role = THREAD_CARRIER;
	while (rt_thread_await_order(thread) != ORDER_QUIT)
		carry(thread);
	worker_clock_close(&thread->carrier.clock);
}

int carrier_ask(struct rt_thread *thread, enum request request, int32_t resource)
{
	struct carrier *carrier = &thread->carrier;
	uint32_t phase = CARRIER_RUNS;

	runner_shield(&thread->runner);
	carrier->request = request;
	carrier->argument = resource;
	if (atomic_compare_exchange_strong(&carrier->phase, &phase, CARRIER_ASKS))
		sleeper_rouse(&thread->core->sleeper);
	while ((phase = carrier->phase) == CARRIER_ASKS)
		futex_wait(&carrier->phase, CARRIER_ASKS, NEVER);
	checkpoint_unshield(&thread->runner, false);
	return phase == CARRIER_RUNS ? carrier->answer : -ESHUTDOWN;
}

int64_t carrier_budget_left_ns(const struct rt_thread *thread)
{
	const struct carrier *carrier = &thread->carrier;

	return carrier->caller.binding->model->budget_ns -
	       (clock_ns(CLOCK_THREAD_CPUTIME_ID) - carrier->began_clock_ns);
}

/* A task keeps its carrier, and with it its thread-local variables. There is one for each. */
static struct rt_thread *find_carrier(struct core *core, const struct loaded_task *task)
{
	struct rt_thread *unused = NULL;

	for_each_thread(thread, core) {
		if (!thread->is_carrier || thread->role == THREAD_STARTING)
			continue;
		if (thread->carrier.task == task) {
			thread->carrier.schedule_number = core->schedule_number;
			return thread;
		}
		if (thread->carrier.schedule_number != core->schedule_number &&
		    (!unused || !thread->carrier.task))
			unused = thread;
	}
	if (unused) {
		unused->carrier.task = task;
		unused->carrier.schedule_number = core->schedule_number;
		thread_locals_copy(unused, core->leader);
	}
	return unused;
}

static void order_call(struct rt_thread *thread, bool resets)
{
	thread->carrier.resets = resets;
	thread->runner.aside = false;
	thread->runner.stopping = false;
	thread->carrier.phase = CARRIER_RUNS;
	rt_thread_order(thread, ORDER_CARRY);
}

static void begin_job(struct rt_thread *thread, const struct binding *binding, int64_t load_ns)
{
	const struct decision *decision = &thread->core->decision;
	struct carrier *carrier = &thread->carrier;

	carrier->caller = (struct caller){ .binding = binding,
					   .role = ROLE_JOB,
					   .job = decision->job,
					   .release_ns = decision->release_ns,
					   .deadline_ns = decision->deadline_ns,
					   .answers = thread->answers };
	if (thread->answers)
		answers_clear(thread->answers);
	carrier->load_ns = load_ns;
	carrier->has_reset = decision->reset && binding->task->function && binding->task->reset;
	thread->job_name = (struct job_name){ binding->task->id, decision->job };
	thread->job.suspensions = 0;
	thread->role = THREAD_CARRYING;
	if (carrier->has_reset)
		sched_begin_reset(thread->core->sched);
	order_call(thread, carrier->has_reset);
}

static void arm_looks(struct rt_thread *thread, int64_t interval_ns)
{
	timer_settime(thread->runner.look_timer, 0,
		      &(struct itimerspec){ timespec_of(interval_ns), timespec_of(interval_ns) },
		      NULL);
}

/* Returns false where the call has ended by itself. */
static bool ask_to_stop(struct rt_thread *thread)
{
	struct carrier *carrier = &thread->carrier;
	uint32_t phase = carrier->phase;

	thread->has_answered = false;
	thread->runner.stopping = true;
	thread->runner.aside = true;
	while (phase != CARRIER_DONE &&
	       !atomic_compare_exchange_weak(&carrier->phase, &phase, CARRIER_STOPS))
		;
	if (phase == CARRIER_DONE)
		return false;
	if (phase == CARRIER_ASKS)
		futex_wake(&carrier->phase);
	/* The first alarm may find it shielded. */
	arm_looks(thread, NS_PER_MS);
	tgkill(thread->core->pid, thread->target.watched.tid, ALARM_SIGNAL);
	return true;
}

/* The call has been asked to stop. Returns whether it is set aside, as it has not ended yet. */
static bool set_aside_unless_done(struct rt_thread *thread)
{
	uint32_t stops = CARRIER_STOPS;

	port_table_discard_drafts(thread->carrier.task);
	thread->boosted = false;
	thread->role = THREAD_ASIDE;
	if (!atomic_compare_exchange_strong(&thread->carrier.phase, &stops, CARRIER_ASIDE)) {
		arm_looks(thread, 0);
		library_locks_keep_left(thread);
		thread->role = THREAD_CARRIER;
		return false;
	}
	thread->core->aside_count++;
	arbiter_let_go(thread);
	return true;
}

bool carrier_abandon(struct core *core, const struct loaded_task *task)
{
	struct rt_thread *thread = find_carrier(core, task);

	ask_to_stop(thread);
	return set_aside_unless_done(thread);
}

/* The leader's sleep, which a release, an activation or the carrier ends. */
static struct progress let_run(struct rt_thread *thread, int64_t until_ns)
{
	struct sleeper *sleeper = &thread->core->sleeper;
	struct carrier *carrier = &thread->carrier;

	if (carrier->phase == CARRIER_RUNS || carrier->phase == CARRIER_STOPS)
		sleeper_doze(sleeper, until_ns);
	else
		until_ns = 0;
	sleeper_spin(sleeper, until_ns);

	uint32_t phase = carrier->phase;

	return worker_clock_read(&carrier->clock, phase == CARRIER_DONE	  ? ACTIVITY_ENDED
						  : phase == CARRIER_ASKS ? ACTIVITY_REQUESTED
						  : monotonic_ns() - until_ns > HELD_UP_NS
							  ? ACTIVITY_HELD_UP
							  : ACTIVITY_UNKNOWN);
}

static void stop(struct rt_thread *thread, struct watch watch, struct call_result *result)
{
	static const struct stop_site unknown;
	const struct core *core = thread->core;
	int64_t now_ns = monotonic_ns();
	int64_t until_ns =
		min64(now_ns + min64(watch.spare_ns(watch.context, now_ns), LONGEST_GRACE_NS),
		      sat_add(core->decision.preempt_ns, runtime_epoch_ns(core->setup.runtime)));

	for (bool stops = ask_to_stop(thread);
	     stops && thread->carrier.phase != CARRIER_DONE && monotonic_ns() < until_ns;)
		result->progress = let_run(thread, until_ns);
	result->outcome = OUTCOME_KILLED;
	result->set_aside = set_aside_unless_done(thread);
	result->site = result->set_aside ? &unknown : &thread->runner.site;
}

static void answer(struct rt_thread *thread, struct running_job *job, struct progress *progress,
		   int64_t until_ns)
{
	struct carrier *carrier = &thread->carrier;

	carrier->answer = carrier->request == REQUEST_LOCK
				  ? job_request_lock(&carrier->clock, job, carrier->argument,
						     progress, until_ns)
				  : job_request_unlock(job, carrier->argument, *progress);
	if (carrier->answer == -ETIMEDOUT)
		return;
	carrier->phase = CARRIER_RUNS;
	futex_wake(&carrier->phase);
}

/* A call has ended. Returns whether the job has too, or else starts what follows its reset. */
static bool take_ending(struct rt_thread *thread, struct running_job *job,
			struct call_result *result)
{
	const struct carrier *carrier = &thread->carrier;

	if (carrier->result.outcome == OUTCOME_DONE && carrier->resets &&
	    sched_end_reset(job->sched, running_job_progress(job, result->progress))) {
		order_call(thread, false);
		return false;
	}
	result->outcome = carrier->result.outcome;
	result->signal = carrier->result.signal;
	result->exit_status = carrier->result.exit_status;
	result->site = carrier->result.site;
	if (result->outcome != OUTCOME_DONE) {
		port_table_discard_drafts(carrier->task);
		library_locks_keep_left(thread);
	}
	thread->role = THREAD_CARRIER;
	return true;
}

struct call_result carrier_run_slice(struct rt_thread *leader, const struct binding *binding,
				     int64_t load_ns, struct watch watch)
{
	struct rt_thread *thread = find_carrier(leader->core, binding->task);
	struct carrier *carrier = &thread->carrier;
	struct call_result result = { .awaited = RESOURCE_NONE, .answers = thread->answers };

	arbiter_arrange(leader->core, thread);
	if (leader->core->decision.resumed) {
		worker_clock_resume(&carrier->clock);
	} else {
		worker_clock_start(&carrier->clock, true);
		begin_job(thread, binding, load_ns);
	}
	result.progress = carrier->clock.progress;
	result.start_ns = result.progress.now_ns;
	for (bool ended = carrier->phase == CARRIER_DONE;
	     !ended || !take_ending(thread, &leader->job, &result);) {
		struct limits limits = watch.ask(watch.context, result.progress);
		int64_t cpu_left_ns =
			max64(limits.cpu_ns - result.progress.cpu_ns, SHORTEST_TURN_NS);
		int64_t until_ns =
			min64(limits.wall_ns, sat_add(result.progress.now_ns, cpu_left_ns));

		if (limits.stop)
			stop(thread, watch, &result);
		result.preempted = limits.yield && !limits.stop;
		if (limits.stop || limits.yield)
			break;
		if (carrier->phase == CARRIER_ASKS)
			answer(thread, &leader->job, &result.progress, until_ns);
		else
			result.progress = let_run(thread, until_ns);
		ended = carrier->phase == CARRIER_DONE;
	}
	result.billed_ns = carrier->clock.billed_ns;
	return result;
}
