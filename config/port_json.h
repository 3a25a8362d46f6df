#pragma once

#include "config/json/fields.h"
#include "config/taskset.h"

/* Reads the set's "ports". Its tasks must have been read. */
void port_json_read(const struct fields *fields, struct taskset *set);
