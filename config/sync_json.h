/* Reads a task set's "sync". Its tasks have been read. */
#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

void sync_json_read(const struct fields *fields, struct taskset *set);
