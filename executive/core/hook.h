/* Lets the set's protection hook choose the reaction to a fault. */
#pragma once

#include "executive/sched/sched.h"

/* The scheduler's callback; its context is the core. */
struct hook_answer hook_ask(void *context, const struct event *fault);
