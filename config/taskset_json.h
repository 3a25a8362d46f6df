/* The strict reader of task set files. Both functions report every error, then return NULL. */
#pragma once

#include "config/taskset.h"

#define TASKSET_MAX_MIB 16

struct taskset *taskset_json_read(const char *path);

/* `path` gives the default name, the folder of relative libraries and the place in messages. */
struct taskset *taskset_json_parse(const char *path, const char *text);
