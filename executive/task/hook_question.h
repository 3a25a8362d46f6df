/* One call of the protection hook: a fault in the words of tactus.h, and the answer in the
 * scheduler's. */
#pragma once

#include "executive/include/tactus.h"
#include "executive/sched/event.h"

struct hook_question {
	tactus_hook_fn *hook;
	struct tactus_fault fault;
	enum tactus_reaction answer;
};

struct hook_question hook_question_for(tactus_hook_fn *hook, const struct taskset *set,
				       const struct event *fault);

/* It takes the question, so that a guard against crashes can call it. */
void hook_question_ask(void *question);

enum action hook_question_action(const struct hook_question *question, enum action configured);
