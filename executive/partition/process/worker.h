/*
 * The process that runs a partition's tasks: it loads them, and then does one errand after another.
 */
#pragma once

#include "executive/partition/process/state.h"

/* A `bare` worker loads no library, so all its tasks are synthetic. */
_Noreturn void worker_run(struct worker *worker, int launcher_socket, bool bare);
