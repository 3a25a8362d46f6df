/* Reads what a recorded trace has beyond any other: its ports, their values, and jobs' answers. */
#pragma once

#include <jansson.h>

#include "executive/channel/answers.h"
#include "executive/channel/reader.h"

/* From `begin`, once the tasks are read. validate_set() judges the result. */
void trace_values_read_ports(struct taskset *set, json_t *ports);

/* For an event that has data, which goes into `room`. The record gets none where that is wrong. */
void trace_values_read_data(const struct taskset *set, json_t *object, struct answers *room,
			    struct record *record);
