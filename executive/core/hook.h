/* Lets the set's protection hook choose the reaction to a fault. */
#pragma once

#include "executive/sched/event.h"

/* The scheduler's callback; its context is the core. */
enum action hook_ask(void *context, const struct event *fault);
