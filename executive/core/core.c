#include "executive/core/core.h"

#include <stdlib.h>
#include <string.h>

#include "executive/core/arbiter.h"
#include "executive/core/aside.h"
#include "executive/core/hook.h"
#include "executive/core/job.h"
#include "executive/core/rt_thread.h"
#include "executive/core/time/self_test.h"
#include "executive/sched/aside.h"
#include "executive/sched/guard/outlook.h"

/* The longest that it takes to find that a job does not answer its alarm, and to set it aside. */
#define SET_ASIDE_NS (400 * NS_PER_US)
#define LOCATE_NS (200 * NS_PER_US)

static int64_t work_ahead_ns(void *context, int64_t from_ns)
{
	const struct core *core = context;

	/* Before the run there are only the trials, each of one job with the shortest limit. */
	if (!core->sched)
		return core->shortest_limit_ns == NEVER ? 0 : core->shortest_limit_ns;
	return sched_work_ahead_ns(core->sched, runtime_time_ns(core->setup.runtime, from_ns));
}

struct core *core_create(const struct core_setup *setup, const struct cpu_schedule *schedule)
{
	struct core *core = malloc(sizeof(*core));

	if (!core) {
		(void)messages_out_of_memory(setup->messages);
		return NULL;
	}
	*core = (struct core){
		.setup = *setup,
		.pid = getpid(),
		.schedule = schedule,
		.inner_crash.task = NO_TASK,
		.shortest_limit_ns = NEVER,
		.timer.work_ahead_ns = work_ahead_ns,
		.lane = setup->channel ? channel_lane(setup->channel, setup->place) : NULL,
	};
	if (!sleeper_open(&core->sleeper, setup->messages))
		return core;
	core_destroy(core);
	return NULL;
}

void core_destroy(struct core *core)
{
	if (!core)
		return;
	if (core->sched)
		sched_destroy(core->sched);
	sleeper_close(&core->sleeper);
	for (uint32_t i = 0; i < core->thread_count; i++)
		rt_thread_destroy(core->threads[i]);
	free(core);
}

enum status core_start(struct core *core, void (*run)(void *argument), void *argument)
{
	int error = rt_thread_start(core, aside_runner_owner, false, run, argument);

	if (error)
		return messages_fail(core->setup.messages, STATUS_HOST_REFUSED,
				     "tactus: cannot start the real-time thread: %s",
				     strerror(error));
	return STATUS_GOOD;
}

bool core_join(struct core *core)
{
	bool all = true;

	arbiter_stop(core);
	for_each_thread(thread, core) {
		all &= thread->role != THREAD_ASIDE && thread->role != THREAD_CARRYING;
		rt_thread_order(thread, ORDER_QUIT);
	}
	for_each_thread(thread, core)
		if (all)
			pthread_join(thread->handle, NULL);
	return all;
}

static void on_repeat(void *core)
{
	aside_summon(core);
}

/* A job that finds no spare thread gets as long as one that is aside. */
static bool on_stuck(void *context, int seconds)
{
	struct core *core = context;

	if (core->decision.run && seconds * NS_PER_S <= SCHED_STUCK_LIMIT_NS)
		return false;
	core->setup.on_stuck(core->setup.context);
	return true;
}

static void set_alarm(void *context, int64_t due_ns)
{
	struct budget_timer *timer = &((struct core *)context)->timer;

	if (due_ns == NEVER)
		budget_timer_disarm(timer);
	else
		budget_timer_arm(timer, (struct alarm){ monotonic_ns(), due_ns, NEVER }, 0);
}

static void lend_alarm_to_partitions(struct core *core)
{
	struct timespec tick;

	clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
	core->handover.set_alarm = set_alarm;
	core->handover.context = core;
	core->handover.tick_ns = tick.tv_nsec;
}

enum status core_enter(struct core *core)
{
	struct rt_thread *thread = current_thread;
	struct watcher_setup watcher = {
		/* Above the jobs, for a host with one CPU. */
		.priority = core->setup.rights->priority + 1,
		.shares_cpu = cpu_is_shared(core->setup.cpu),
		.on_repeat = on_repeat,
		.on_stuck = on_stuck,
		.context = core,
	};

	core->leader = thread;
	thread->role = THREAD_LEADING;

	enum status status =
		budget_timer_start(&core->timer, watcher, &thread->target, core->setup.messages);

	if (core->timer.watcher.patrols)
		lend_alarm_to_partitions(core);
	thread->runner.timer = status ? NULL : &core->timer;
	return status;
}

void core_adopt_modes(void)
{
	rt_thread_adopt_modes(current_thread);
}

void core_leave(struct core *core)
{
	budget_timer_stop(&core->timer);
}

void core_choose_timers(struct core *core)
{
	self_test_choose_timers(&core->sleeper, &core->timer);
	if (core->setup.channel && !core->setup.place)
		channel_note_sleep(core->setup.channel, core_sleep(core));
}

static void note_stall(void *context, enum cause_kind kind, int64_t length_ns)
{
	struct core *core = context;

	if (kind == CAUSE_HOST)
		lane_note_stall(core->lane, length_ns);
	else
		lane_note_own_delay(core->lane, length_ns);
}

/* The scheduler knows tasks by their place in the set, and the channel by their ids. */
static void publish(void *context, const struct event *event)
{
	struct core *core = context;
	struct event told = event_with_ids(event, core->schedule->ids);

	lane_write(core->lane, &told,
		   event->kind == EVENT_CRASH	? core->crash_text
		   : event_has_backtrace(event) ? core->backtrace_text
						: NULL);
}

struct sched *core_create_sched(struct core *core, const struct cpu_schedule *schedule,
				bool is_reload)
{
	const struct rights *rights = core->setup.rights;

	return sched_create(&(struct sched_setup){
		.set = &schedule->share->set,
		.guarantee = schedule->share->proof.guarantee,
		.horizon_ns = core->setup.horizon_ns,
		.sink = { publish, core },
		.ids = schedule->ids,
		.inbox = core->setup.inbox,
		.start_ns = is_reload ? max64(runtime_now_ns(core->setup.runtime), 1) : 0,
		.place = core->setup.place,
		.steering = core->setup.steering,
		.lending = rights->fifo ? schedule->lending : (struct lending_limit){ 0 },
		.is_debugged = core->setup.runtime->is_debugged,
		.set_aside_ns = SET_ASIDE_NS,
		.locate_ns = LOCATE_NS,
		.on_stall = note_stall,
		.hook = schedule->whole->hook ? hook_ask : NULL,
		.abandon = job_abandon,
		.owner = core,
	});
}

static void count_stoppable_tasks(struct core *core, const struct taskset *set)
{
	enum level top = taskset_top_level(set);
	uint32_t all = 0, lesser = 0;

	for_each_task(task, set) {
		all += task->library && !task->partition;
		lesser += task->library && !task->partition && task->level < top;
	}
	core->stoppable_tasks = all;
	core->lesser_tasks = lesser;
}

static void describe(const struct core *core, const struct schedule *schedule)
{
	const struct rights *rights = core->setup.rights;

	channel_describe(core->setup.channel, schedule->set, schedule->ids,
			 (struct host_facts){
				 .pid = core->pid,
				 .cpu = core->setup.cpu->number,
				 .priority = rights->fifo ? rights->priority : 0,
				 .memory_locked = rights->memory_locked,
				 .perf_event = core_has_perf_event(core),
				 .proven_from = (uint8_t)schedule->placement.floor,
				 .policy = (uint8_t)schedule->set->policy,
				 .platform = schedule->set->platform,
			 });
}

void core_activate(struct core *core, const struct cpu_schedule *schedule, struct sched *sched)
{
	const struct taskset *set = &schedule->share->set;

	core->schedule = schedule;
	core->sched = sched;
	core->schedule_number++;
	core->hook = schedule->whole->hook;
	core->shortest_limit_ns = sched_shortest_limit_ns(sched);
	count_stoppable_tasks(core, set);
	sleeper_set_spin(&core->sleeper, set->spin_ns, schedule->spin_per_mille);
	if (!core->setup.place)
		describe(core, schedule->whole);
}

struct call_result core_call(void (*function)(void), struct watch watch)
{
	return runner_call(&current_thread->runner, &(struct call){ .function = function,
								    .code = (uintptr_t)function,
								    .watch = watch });
}

const struct cpu_schedule *core_schedule(const struct core *core)
{
	return core->schedule;
}

struct handover *core_handover(struct core *core)
{
	return &core->handover;
}

bool core_has_perf_event(const struct core *core)
{
	return budget_timer_has_perf_event(&core->timer);
}

enum sleep core_sleep(const struct core *core)
{
	return core->sleeper.on_futex ? SLEEP_FUTEX : SLEEP_TIMERFD;
}

void core_rouse(struct core *core)
{
	sleeper_rouse(&core->sleeper);
	handover_rouse(&core->handover);
}

void core_note_continued(struct core *core)
{
	struct rt_thread *leader = core->leader;

	if (leader)
		job_clock_note_continued(&leader->clock);
}

void core_note_traced(struct core *core, bool traced)
{
	core->timer.watcher.traced = traced;
}

void core_interrupt(struct core *core)
{
	budget_timer_ring(&core->timer);
}

void core_abandon(struct core *core)
{
	runner_abandon(&core->leader->runner);
	rights_leave_real_time(core->setup.cpu, core->leader->handle);
}

uint32_t core_given_up_task(const struct core *core)
{
	return core->sched ? sched_given_up_task(core->sched) : NO_TASK;
}

struct event core_describe_stuck(const struct core *core)
{
	const struct decision *decision = &core->decision;

	return event_make(EVENT_STUCK, runtime_now_ns(core->setup.runtime),
			  decision->run ? core->schedule->ids[decision->task] : NO_TASK,
			  decision->run ? decision->job : NO_JOB);
}
