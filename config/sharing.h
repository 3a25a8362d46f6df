/* Finds the tasks that share a process with a more critical one, and so can harm it. */
#pragma once

#include "config/base/messages.h"
#include "config/taskset.h"

/* One line for each such process, with its cure, and with `prefix` in front. */
void sharing_warn(const struct taskset *set, const char *prefix, const struct messages *messages);
