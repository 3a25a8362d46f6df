#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

/* Reads the set's "chains". Its tasks must have been read. */
void chain_json_read(const struct fields *fields, struct taskset *set);
