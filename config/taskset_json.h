/* The strict reader of task set files. It reports every error, and then stores NULL. */
#pragma once

#include "config/base/messages.h"
#include "config/taskset.h"

#define TASKSET_MAX_MIB 16

enum status taskset_json_read(const char *path, const struct messages *messages,
			      struct taskset **set);

/* `path` gives the default name, the folder of relative libraries and the place in messages. */
enum status taskset_json_parse(const char *path, const char *text, const struct messages *messages,
			       struct taskset **set);

/* For text made from another kind of file. Messages name a task's line there, unless it is 0. */
enum status taskset_json_parse_imported(const char *path, const char *text, const int *task_lines,
					const struct messages *messages, struct taskset **set);
