/* Lets the set's protection hook choose the reaction to a fault. */
#include <signal.h>

#include "executive/linux/executive.h"

#define HOOK_LIMIT_NS (10 * NS_PER_MS)

static struct tactus_fault question;
static enum tactus_reaction answer;

static void call_hook(void)
{
	answer = exec.program.hook(&question);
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

	(void)context;
	question = (struct tactus_fault){
		.error = error_of(fault),
		.task = exec.program.set->tasks[fault->task].name,
		.job = fault->job,
		.resource = fault->kind == EVENT_LOCK_OVERRUN
				    ? taskset_resource_name(exec.program.set, fault->resource)
				    : NULL,
		.signal = fault->kind == EVENT_CRASH ? fault->crash.signal : 0,
	};
	answer = TACTUS_DEFAULT;
	if (exec.program.hook && !runner_try(call_hook, HOOK_LIMIT_NS)) {
		exec.program.hook = NULL;
		tactus_log("the protection hook crashed or took too long, and is not called again");
	}
	return answer != TACTUS_DEFAULT && (unsigned)answer < ARRAY_SIZE(actions) ? actions[answer]
										  : fault->action;
}
