/* Compares what replayed code publishes with what its recording has. */
#pragma once

#include "config/taskset.h"

/* A port's value that waits to be compared. */
struct output {
	void *value; /* with room for one, from its first use on */
	bool is_there;
};

void output_keep(struct output *output, const struct port *port, const void *value);

/*
 * NULL where they agree, and else words such as "port p, element 2: the code gives 1, and the
 * recording has 2", to be freed. A value that was not published is NULL.
 */
char *outputs_compare(const struct port *port, const void *replayed, const void *recorded);
