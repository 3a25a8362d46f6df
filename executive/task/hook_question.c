#include "executive/task/hook_question.h"

#include <signal.h>

#include "config/base/macros.h"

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

struct hook_question hook_question_for(tactus_hook_fn *hook, const struct taskset *set,
				       const struct event *fault)
{
	struct hook_question question = { .hook = hook, .answer = TACTUS_DEFAULT };

	question.fault = (struct tactus_fault){
		.error = error_of(fault),
		.task = set->tasks[fault->task].name,
		.job = fault->job,
		.resource = fault->kind == EVENT_LOCK_OVERRUN
				    ? taskset_resource_name(set, fault->resource)
				    : NULL,
		.signal = fault->kind == EVENT_CRASH ? fault->crash.signal : 0,
	};
	return question;
}

void hook_question_ask(void *question)
{
	struct hook_question *asked = question;

	asked->answer = asked->hook(&asked->fault);
}

enum action hook_question_action(const struct hook_question *question, enum action configured)
{
	static const enum action actions[] = {
		[TACTUS_CONTINUE] = ACTION_CONTINUE,
		[TACTUS_KILL] = ACTION_KILL,
		[TACTUS_DISABLE] = ACTION_DISABLE,
		[TACTUS_SHUTDOWN] = ACTION_SHUTDOWN,
	};

	if (question->answer == TACTUS_DEFAULT || (unsigned)question->answer >= ARRAY_SIZE(actions))
		return configured;
	return actions[question->answer];
}
