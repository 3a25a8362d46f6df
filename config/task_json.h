/* Reads one entry of "tasks". */
#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

/* Adds the resources that the task names to the set. */
void task_json_read(const struct fields *fields, struct taskset *set, struct task *task);
