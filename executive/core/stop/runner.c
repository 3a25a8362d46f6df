#include "executive/core/stop/runner.h"

#include <unistd.h>

#include "config/base/clock.h"
#include "executive/host/futex.h"
#include "executive/task/code/code_map.h"

#define SUPERVISED_WAIT_NS (20 * NS_PER_MS)

void runner_halt_if_abandoned(const struct runner *runner)
{
	while (runner->abandoned)
		pause();
}

void runner_shield(struct runner *runner)
{
	for (uint32_t seen = RUNNER_IN_CALL;
	     !atomic_compare_exchange_strong(&runner->state, &seen, RUNNER_SHIELDED) &&
	     seen != RUNNER_SHIELDED;
	     seen = RUNNER_IN_CALL)
		futex_wait(&runner->state, RUNNER_INSPECTED, NEVER);
}

/* An alarm that comes just before this is not lost: it is repeated. */
void runner_drop_shield(struct runner *runner)
{
	bool overdue = runner->overdue;

	runner->overdue = false;
	atomic_store_explicit(&runner->state, RUNNER_IN_CALL, memory_order_release);
	if (overdue)
		runner->owner.on_overdue(runner->owner.context);
}

static void take_limits(struct runner *runner, struct progress progress)
{
	struct limits limits = runner->call->watch.ask(runner->call->watch.context, progress);

	runner->stopping = limits.stop;
	runner->wall_limit_ns = limits.wall_ns;
	runner->cpu_limit_ns = limits.cpu_ns;
}

static struct alarm next_alarm(const struct runner *runner, struct progress progress)
{
	return (struct alarm){ progress.now_ns, runner->wall_limit_ns,
			       runner->cpu_limit_ns - progress.cpu_ns };
}

static void arm(struct runner *runner, struct alarm alarm, int64_t cpu_clock_ns)
{
	job_clock_note_limit(runner->clock,
			     min64(alarm.wall_ns, sat_add(alarm.now_ns, alarm.cpu_left_ns)));
	budget_timer_arm(runner->timer, alarm, cpu_clock_ns);
}

void runner_resume(struct runner *runner, struct progress progress)
{
	struct alarm alarm = next_alarm(runner, progress);
	int64_t cpu_clock_ns = job_clock_at_ns(runner->clock, progress.cpu_ns);

	runner->seek_start_ns = 0;
	budget_timer_prime(runner->timer, alarm, cpu_clock_ns);
	arm(runner, alarm, cpu_clock_ns);
}

void runner_ask_watch(struct runner *runner)
{
	struct progress progress = job_clock_read(runner->clock);

	if (progress.cpu_ns >= runner->cpu_limit_ns)
		progress.page_faults = job_clock_page_faults(runner->clock);
	if (runner->timer->watcher.was_ignored && !runner->seek_start_ns)
		runner->seek_start_ns = runner->grace_end_ns =
			min64(runner->wall_limit_ns, progress.now_ns);
	take_limits(runner, progress);
	if (!runner->stopping)
		runner_resume(runner, progress);
	else
		job_clock_note_verdict(runner->clock);
}

static void recover(struct runner *runner)
{
	runner->interruptible = runner->overdue = false;
	leaving_finish(&runner->leaving);
	stack_close_reserve(runner->stack);
	if (runner->aside || runner->supervised)
		timer_settime(runner->look_timer, 0, &(struct itimerspec){ 0 }, NULL);
	/* A handler runs with default floating-point modes and more signals blocked. */
	fesetenv(&runner->float_modes);
	pthread_sigmask(SIG_SETMASK, &runner->mask, NULL);
}

/* The job's time starts after the system calls that its timer needs. */
static void start_clock_and_timer(struct runner *runner, bool is_synthetic)
{
	struct instant start = job_clock_prepare(runner->clock);
	int64_t not_before_ns = runner->call->not_before_ns;
	struct progress none = { .now_ns = max64(start.now_ns, not_before_ns) };

	take_limits(runner, none);

	struct alarm alarm = next_alarm(runner, none);

	if (!runner->stopping && budget_timer_prime(runner->timer, alarm, start.clock_ns))
		start = job_clock_now(runner->clock);
	/* An alarm so far was not meant for this call, which should not pay for it. */
	if (!runner->stopping && runner->alarm_waits) {
		runner->alarm_waits = false;
		budget_timer_prime(runner->timer, alarm, start.clock_ns);
		start = job_clock_now(runner->clock);
	}
	while (start.now_ns < not_before_ns)
		start = job_clock_prepare(runner->clock);
	job_clock_start(runner->clock, start, is_synthetic);
	runner->start = start;
	alarm.now_ns = start.now_ns;
	if (alarm.cpu_left_ns < NEVER)
		runner->wall_limit_ns = alarm.wall_ns =
			max64(alarm.wall_ns, alarm.now_ns + alarm.cpu_left_ns);
	arm(runner, alarm, start.clock_ns);
}

static void enter(struct runner *runner, const struct call *call)
{
	if (!runner->supervised)
		runner->stopping = runner->aside = false;
	runner->alarm_waits = runner->is_located = false;
	runner->seek_start_ns = 0;
	runner->answers++;
	runner->result = (struct call_result){ .outcome = OUTCOME_DONE,
					       .awaited = RESOURCE_NONE,
					       .exit_status = -1,
					       .site = &runner->site };
	runner->site.backtrace.count = 0;
	runner->call = call;
	leaving_reset(&runner->leaving, call->code, call_stack_here(), call->endless);
	if (runner->supervised)
		job_clock_start(runner->clock, job_clock_now(runner->clock), !call->code);
	else
		start_clock_and_timer(runner, !call->code);
	if (runner->alarm_waits && !runner->stopping && !runner->supervised)
		runner_ask_watch(runner);
	if (runner->stopping)
		return;
	runner_drop_shield(runner);
	call->function();
	runner_shield(runner);
}

/* A job that returns with a stop on its way may have had a system call cut short. */
static struct call_result conclude(const struct runner *runner, struct progress progress)
{
	struct call_result result = runner->result;

	result.start_ns = runner->start.now_ns;
	result.progress = progress;
	result.set_aside = runner->aside;
	result.deferred_ns = runner->seek_start_ns ? progress.now_ns - runner->seek_start_ns : 0;
	if (runner->stopping && result.outcome == OUTCOME_DONE)
		result.outcome = OUTCOME_KILLED;
	return result;
}

struct call_result runner_call(struct runner *runner, const struct call *call)
{
	/* The mask is restored by hand, which saves a system call on every job that returns. */
	if (!sigsetjmp(runner->exit, 0))
		enter(runner, call);

	struct progress progress = runner->aside || runner->supervised
					   ? (struct progress){ 0 }
					   : job_clock_read(runner->clock);

	runner_halt_if_abandoned(runner);
	if (runner->timer)
		budget_timer_disarm(runner->timer);
	if (runner->stopping || runner->seek_start_ns || return_trap_is_set(&runner->leaving.trap))
		recover(runner);
	runner->call = NULL;
	return conclude(runner, progress);
}

bool runner_inspect(struct runner *runner)
{
	uint32_t in_call = RUNNER_IN_CALL;

	return atomic_compare_exchange_strong(&runner->state, &in_call, RUNNER_INSPECTED);
}

bool runner_set_aside(struct runner *runner, struct progress progress, struct call_result *result)
{
	if (!runner->seek_start_ns)
		runner->seek_start_ns = min64(runner->wall_limit_ns, progress.now_ns);
	if (!runner->stopping)
		take_limits(runner, progress);
	if (!runner->stopping)
		return false;
	runner->aside = true;
	runner->timer = NULL;
	*result = conclude(runner, progress);
	return true;
}

void runner_end_inspection(struct runner *runner)
{
	runner->state = RUNNER_IN_CALL;
	futex_wake(&runner->state);
}

bool runner_try(struct runner *runner, void (*function)(void *), void *argument, int64_t limit_ns)
{
	int64_t now_ns = monotonic_ns();
	volatile bool returned = false;
	sigset_t mask;

	pthread_sigmask(SIG_SETMASK, &runner->mask, &mask);
	if (!sigsetjmp(runner->try_exit, 0)) {
		runner->try_limit_ns = now_ns + limit_ns;
		budget_timer_arm(runner->timer, (struct alarm){ now_ns, now_ns + limit_ns, NEVER },
				 0);
		function(argument);
		returned = true;
	}
	runner->try_limit_ns = 0;
	budget_timer_disarm(runner->timer);
	if (!returned)
		fesetenv(&runner->float_modes);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	return returned;
}

int64_t runner_wait_limit_ns(const struct runner *runner)
{
	if (!runner->supervised)
		return runner->wall_limit_ns;
	return monotonic_ns() + (runner->stopping ? NS_PER_MS : SUPERVISED_WAIT_NS);
}

void runner_set_interruptible(struct runner *runner, bool interruptible)
{
	runner->interruptible = interruptible;
}

void runner_abandon(struct runner *runner)
{
	runner->abandoned = true;
	code_map_lower_fence();
}
