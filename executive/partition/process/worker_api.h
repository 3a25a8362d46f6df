/* The calls of tactus.h that reach the scheduler, for the tasks of a partition. */
#pragma once

#include "executive/partition/process/state.h"

/* In a new worker, before any library is loaded. */
void worker_api_prepare(struct worker *worker);

/* Unlocks what the job still holds. The executive releases and reports its own side. */
void worker_api_end_job(struct worker *worker);
