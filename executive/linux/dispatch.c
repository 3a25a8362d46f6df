/* The real-time loop: asks the scheduling core, and runs a job or sleeps. */
#include <string.h>

#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/watchdog.h"

#define CRASH_NAME_MOST 62
#define CRASH_LIBRARY_MOST 47

static void publish(void *context, const struct event *event)
{
	(void)context;
	channel_write(exec.channel, event, event->kind == EVENT_CRASH ? exec.crash_text : NULL);
}

struct sched *dispatch_create_sched(void)
{
	return sched_create(&(struct sched_setup){
		.set = exec.set,
		.guarantee = exec.proof.guarantee,
		.horizon_ns = exec.horizon_ns,
		.sink = { publish, NULL },
		.hook = exec.hook ? hook_ask : NULL,
	});
}

int dispatch_activate(uint32_t task, int64_t time_ns)
{
	bool wake;
	int error = sched_activate(exec.sched, task, time_ns, &wake);

	if (wake)
		sleeper_rouse(&exec.sleeper);
	return error;
}

static struct limits watch_job(struct progress progress)
{
	struct limits limits = sched_watch(exec.sched, run_progress(progress));

	limits.wall_ns = sat_add(limits.wall_ns, exec.epoch_ns);
	limits.stop |= exec.out_of_patience;
	return limits;
}

static void burn_load(void)
{
	meter_burn(script_length_ns(&exec.script, CUE_INJECT, exec.job.task, exec.job.job,
				    current_task->model->load_ns));
}

static void reset_and_run(void)
{
	current_task->reset();
	runner_shield();
	sched_renew_budget(exec.sched, run_progress(meter_read()));
	runner_unshield(true);
	current_task->function();
}

static void keep_crash_names(struct location crash)
{
	size_t length = strnlen(crash.function, CRASH_NAME_MOST);

	memset(exec.crash_text, 0, sizeof(exec.crash_text));
	memcpy(exec.crash_text, crash.function, length);
	memcpy(exec.crash_text + length + 1, crash.library,
	       strnlen(crash.library, CRASH_LIBRARY_MOST));
}

static void run_job(void)
{
	struct tactus_task *task = current_task = &exec.tasks[exec.job.task];
	struct call call = {
		.function = !task->function		    ? burn_load
			    : exec.job.reset && task->reset ? reset_and_run
							    : task->function,
		.code = (uintptr_t)task->function,
		.watch = watch_job,
		.watch_calls_user = exec.hook,
	};

	struct result result = runner_call(&call);

	sched_start(exec.sched, run_time_ns(result.start_ns));

	exec.job.run = false;
	current_task = NULL;
	if (result.outcome == OUTCOME_CRASHED)
		keep_crash_names(result.crash);
	sched_complete(exec.sched, run_progress(result.progress),
		       (struct ending){
			       .outcome = result.outcome,
			       .deferred_ns = result.deferred_ns,
			       .awaited = resources_release_job(result.outcome != OUTCOME_DONE),
			       .signal = result.signal,
			       .function_offset = (int64_t)result.crash.function_offset,
			       .library_offset = (int64_t)result.crash.library_offset,
		       });
}

void dispatch_until_finished(void)
{
	struct sched *sched = exec.sched;
	int64_t shortest_budget_ns = NEVER;

	for_each_task(task, exec.set)
		shortest_budget_ns = min64(shortest_budget_ns, task->budget_ns);

	while (!exec.job.finished) {
		int64_t now_ns = run_time_ns(monotonic_ns());

		if (exec.stop_requested)
			sched_close(sched, now_ns);
		if (exec.out_of_patience)
			sched_abandon(sched, now_ns);
		exec.job = sched_decide(sched, now_ns);
		if (exec.job.run) {
			run_job();
		} else if (!exec.job.finished) {
			int64_t wake_ns = sat_add(exec.job.wake_ns, exec.epoch_ns);

			watchdog_expect(sat_add(wake_ns, shortest_budget_ns));
			sleeper_wait(&exec.sleeper, wake_ns);
			meter_expect_switch();
		}
	}
}
