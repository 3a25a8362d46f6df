#include "executive/core/hook.h"

#include "executive/core/state.h"

/* Calling it takes some system calls, which are not its fault. */
#define LEAST_LOGGED_NS (100 * NS_PER_US)

struct question {
	tactus_hook_fn *hook;
	struct tactus_fault fault;
	enum tactus_reaction answer;
};

static void call_hook(void *argument)
{
	struct question *question = argument;

	question->answer = question->hook(&question->fault);
}

static enum tactus_error error_of(const struct event *fault)
{
	switch (fault->kind) {
	case EVENT_BUDGET_OVERRUN:
		return TACTUS_ERROR_TIME;
	case EVENT_LOCK_OVERRUN:
		return TACTUS_ERROR_LOCKED;
	case EVENT_ARRIVAL_VIOLATION:
		return TACTUS_ERROR_ARRIVAL;
	default:
		return fault->crash.signal == SIGSEGV || fault->crash.signal == SIGBUS
			       ? TACTUS_ERROR_MEMORY
			       : TACTUS_ERROR_EXCEPTION;
	}
}

static enum action ask(struct core *core, const struct event *fault)
{
	static const enum action actions[] = {
		[TACTUS_CONTINUE] = ACTION_CONTINUE,
		[TACTUS_KILL] = ACTION_KILL,
		[TACTUS_DISABLE] = ACTION_DISABLE,
		[TACTUS_SHUTDOWN] = ACTION_SHUTDOWN,
	};
	const struct taskset *set = core->schedule->set;
	struct question question = { .hook = core->hook, .answer = TACTUS_DEFAULT };

	question.fault = (struct tactus_fault){
		.error = error_of(fault),
		.task = set->tasks[fault->task].name,
		.job = fault->job,
		.resource = fault->kind == EVENT_LOCK_OVERRUN
				    ? taskset_resource_name(set, fault->resource)
				    : NULL,
		.signal = fault->kind == EVENT_CRASH ? fault->crash.signal : 0,
	};
	if (!runner_try(&current_thread->runner, call_hook, &question, HOOK_LIMIT_NS)) {
		core->hook = NULL;
		runtime_log(
			core->setup.runtime,
			"the protection hook crashed or took too long, and is not called again");
	}
	if (question.answer == TACTUS_DEFAULT || (unsigned)question.answer >= ARRAY_SIZE(actions))
		return fault->action;
	return actions[question.answer];
}

/* The first call beyond the allowance is logged, and then each that takes twice as long. */
static void warn_if_slow(struct core *core, int64_t took_ns)
{
	int64_t overhead_ns = core->schedule->set->platform.overhead_ns;

	if (took_ns <= max64(max64(overhead_ns, LEAST_LOGGED_NS), 2 * core->slow_hook_ns))
		return;
	core->slow_hook_ns = took_ns;
	runtime_log(core->setup.runtime,
		    "the protection hook took %ld us, and the platform overhead allows %ld us; "
		    "every task waits for it, so make it quicker",
		    (long)(took_ns / NS_PER_US), (long)(overhead_ns / NS_PER_US));
}

struct hook_answer hook_ask(void *context, const struct event *fault)
{
	struct core *core = context;
	struct job_clock *clock = &current_thread->clock;

	if (!core->hook)
		return (struct hook_answer){ .action = fault->action };

	struct instant began = job_clock_now(clock);
	enum action action = ask(core, fault);
	int64_t end_ns = job_clock_leave_out(clock, began);

	handover_leave_out(&core->handover, job_clock_now(clock).clock_ns - began.clock_ns);
	if (core->hook)
		warn_if_slow(core, end_ns - began.now_ns);
	return (struct hook_answer){ action, runtime_time_ns(core->setup.runtime, began.now_ns),
				     runtime_time_ns(core->setup.runtime, end_ns) };
}
