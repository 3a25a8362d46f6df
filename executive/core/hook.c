#include "executive/core/hook.h"

#include "executive/core/state.h"

#define HOOK_LIMIT_NS (10 * NS_PER_MS)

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

enum action hook_ask(void *context, const struct event *fault)
{
	static const enum action actions[] = {
		[TACTUS_CONTINUE] = ACTION_CONTINUE,
		[TACTUS_KILL] = ACTION_KILL,
		[TACTUS_DISABLE] = ACTION_DISABLE,
		[TACTUS_SHUTDOWN] = ACTION_SHUTDOWN,
	};
	struct core *core = context;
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
	if (core->hook &&
	    !runner_try(&current_thread->runner, call_hook, &question, HOOK_LIMIT_NS)) {
		core->hook = NULL;
		runtime_log(
			core->setup.runtime,
			"the protection hook crashed or took too long, and is not called again");
	}
	if (question.answer == TACTUS_DEFAULT || (unsigned)question.answer >= ARRAY_SIZE(actions))
		return fault->action;
	return actions[question.answer];
}
