/* Reads `cpus`, and each task's `cpu`. */
#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

/* Before the tasks. */
void cpus_json_read(const struct fields *fields, struct taskset *set);
void cpus_json_read_pin(const struct fields *fields, const struct taskset *set, struct task *task);

/* After all the rest, for a set that has no error so far. */
void cpus_json_finish(const struct fields *fields, struct taskset *set);
