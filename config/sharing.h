/* Finds the tasks that share a process with a more critical one, or code with another CPU. */
#pragma once

#include "config/base/messages.h"
#include "config/taskset.h"

/* One line for each such process or library, with its cure, and with `prefix` in front. */
void sharing_warn(const struct taskset *set, const char *prefix, const struct messages *messages);
