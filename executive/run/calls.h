/* The calls of tactus.h that reach the scheduler, for the tasks in the executive's own process. */
#pragma once

#include "executive/task/runtime.h"

/* Their owner is the executive. */
extern const struct runtime_calls executive_calls;
