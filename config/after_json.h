#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

/* Reads one task's "after". `indices` has the index of each of the set's tasks, by name. */
void after_json_read(const struct fields *fields, struct taskset *set, struct task *task,
		     json_t *indices);

/* Once that is done for all of them. `fields` are the set's. */
void after_json_finish(const struct fields *fields, struct taskset *set);
