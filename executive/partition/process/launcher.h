/*
 * Forks a worker for each start. It adopts the worker's descendants, and ends them all with it, or
 * with the executive. It runs no task's code.
 */
#pragma once

#include "executive/partition/process/state.h"

/* Returns once the restarter has closed its end of the socket. */
void launcher_serve(struct worker *worker, int restarter_fd);
