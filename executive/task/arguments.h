/*
 * A task may hold on to what tactus_arg_string() gave it, so each distinct "args" is kept for the
 * whole run.
 */
#pragma once

#include <jansson.h>

struct arguments {
	json_t *object; /* NULL for a task without "args" */
	struct arguments *next;
	char text[];
};

/* Finds them in the list, or adds them to it. Returns NULL where memory runs out. */
const struct arguments *arguments_keep(struct arguments **list, json_t *args);
void arguments_free(struct arguments *list);
