/* Loads the task libraries and finds their functions. */
#pragma once

#include "executive/task/schedule.h"

/*
 * Loads the tasks of one partition, or with NULL the executive's own and the hook. It skips tasks
 * that are loaded, and reports every library and function that is missing.
 */
enum status library_load(struct schedule *schedule, struct runtime *runtime, const char *partition,
			 const struct messages *messages);

/*
 * Notes the present version of a partition's libraries, which is the one that every restart loads.
 */
void library_keep_files(struct schedule *schedule, const char *partition);
