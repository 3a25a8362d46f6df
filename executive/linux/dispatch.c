/* The real-time loop: asks the scheduling core, and runs a job or sleeps. */
#include <string.h>

#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/partition/partition.h"
#include "executive/linux/reload.h"
#include "executive/linux/watchdog.h"

/* So that a thread that has frozen is told from one with nothing to do. */
#define LONGEST_SLEEP_NS (500 * NS_PER_MS)

static void note_stall(void *context, int64_t length_ns)
{
	(void)context;
	channel_note_stall(exec.channel, length_ns);
}

/* The core knows tasks by their place in the set, and the channel by their ids. */
static void publish(void *context, const struct event *event)
{
	struct event told = *event;

	(void)context;
	told.task = exec.program.ids[event->task];
	if (event->kind == EVENT_DEADLINE_MISS && cause_is_job(&event->cause))
		told.cause.task = exec.program.ids[event->cause.task];
	channel_write(exec.channel, &told, event->kind == EVENT_CRASH ? exec.crash_text : NULL);
}

struct sched *dispatch_create_sched(const struct program *program, bool reloaded)
{
	return sched_create(&(struct sched_setup){
		.set = program->set,
		.guarantee = program->proof.guarantee,
		.horizon_ns = exec.horizon_ns,
		.sink = { publish, NULL },
		.ids = program->ids,
		.inbox = exec.inbox,
		.start_ns = reloaded ? max64(tactus_now_ns(), 1) : 0,
		.on_stall = note_stall,
		.hook = program->hook ? hook_ask : NULL,
	});
}

int dispatch_activate(uint32_t id, int64_t time_ns)
{
	bool wake;
	int error = inbox_activate(exec.inbox, id, time_ns, &wake);

	if (wake)
		sleeper_rouse(&exec.sleeper);
	return error;
}

static struct limits watch_job(struct progress progress)
{
	struct limits limits = sched_watch(exec.program.sched, run_progress(progress));

	limits.wall_ns = sat_add(limits.wall_ns, exec.epoch_ns);
	limits.stop |= exec.out_of_patience;
	return limits;
}

static int64_t load_ns(const struct tactus_task *task)
{
	return script_length_ns(&exec.script, CUE_INJECT, task->id, runtime.job.job,
				task->model->load_ns);
}

static void burn_load(void)
{
	meter_burn(load_ns(current_task));
}

static void reset_and_run(void)
{
	current_task->reset();
	runner_shield();
	sched_renew_budget(exec.program.sched, run_progress(meter_read()));
	runner_unshield(true);
	current_task->function();
}

static void keep_crash_names(const struct crash_site *crash)
{
	memset(exec.crash_text, 0, sizeof(exec.crash_text));
	stpcpy(stpcpy(exec.crash_text, crash->function) + 1, crash->library);
}

static struct result run_here(struct tactus_task *task)
{
	struct call call = {
		.function = !task->function		       ? burn_load
			    : runtime.job.reset && task->reset ? reset_and_run
							       : task->function,
		.code = (uintptr_t)task->function,
		.watch = watch_job,
		.watch_calls_user = exec.program.hook,
	};

	runtime_enter(task, ROLE_JOB);

	struct result result = runner_call(&call);

	runtime_enter(NULL, ROLE_NONE);
	if (result.outcome != OUTCOME_DONE)
		port_settle_drafts(task, false);
	return result;
}

static struct result run_in_partition(const struct tactus_task *task)
{
	struct errand errand = { .task = task->id,
				 .job = runtime.job.job,
				 .release_ns = runtime.job.release_ns,
				 .deadline_ns = runtime.job.deadline_ns,
				 .load_ns = load_ns(task) };
	struct result result =
		handover_run(errand, runtime.job.reset && task->model->reset, watch_job);

	watchdog_disarm();
	meter_expect_switch();
	return result;
}

static void run_job(int64_t now_ns)
{
	struct tactus_task *task = exec.program.tasks[runtime.job.task];

	channel_note_due(exec.channel,
			 max64(runtime.job.deadline_ns, now_ns) + task->model->budget_ns);
	if (task->partition && !handover_claim(task->partition)) {
		runtime.job.run = false;
		sched_drop_for_restart(exec.program.sched, tactus_now_ns());
		return;
	}

	struct result result = task->partition ? run_in_partition(task) : run_here(task);
	int32_t awaited = resources_release_job(result.outcome != OUTCOME_DONE);

	sched_start(exec.program.sched, run_time_ns(result.start_ns));
	runtime.job.run = false;
	if (result.outcome == OUTCOME_DONE)
		port_settle_drafts(task, true);
	if (result.outcome == OUTCOME_CRASHED)
		keep_crash_names(&result.crash);
	sched_complete(exec.program.sched, run_progress(result.progress),
		       (struct ending){
			       .outcome = result.outcome,
			       .deferred_ns = result.deferred_ns,
			       .awaited = awaited == RESOURCE_NONE ? result.awaited : awaited,
			       .signal = result.signal,
			       .exit_status = result.exit_status,
			       .function_offset = result.crash.function_offset,
			       .library_offset = result.crash.library_offset,
		       });
}

static void sleep_until(int64_t due_ns, uint32_t expected)
{
	const struct tactus_task *task = exec.program.tasks[expected];

	channel_note_due(exec.channel, due_ns);
	handover_release();
	idle_until(due_ns + exec.epoch_ns, task->partition ? NEVER : task->model->budget_ns);
}

void dispatch_until_finished(void)
{
	while (!runtime.job.finished) {
		struct sched *sched = exec.program.sched;
		int64_t now_ns = run_time_ns(monotonic_ns());

		if (exec.stop_requested)
			sched_close(sched, now_ns);
		if (exec.out_of_patience)
			sched_abandon(sched, now_ns);
		runtime.job = sched_decide(sched, now_ns);
		if (runtime.job.run)
			run_job(now_ns);
		else if (!runtime.job.finished && !changeover_try(now_ns))
			sleep_until(min64(runtime.job.wake_ns, now_ns + LONGEST_SLEEP_NS),
				    runtime.job.task);
	}
	handover_release();
}
