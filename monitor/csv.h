/*
 * Port values as CSV: the time in seconds, and a column per element. Values of one instant share a
 * row, and a cell is empty where its port got none.
 */
#pragma once

#include <stdio.h>

#include "config/taskset.h"

struct csv;

/* It writes the heading, and copies the ports. */
struct csv *csv_begin(FILE *out, const struct port *ports, uint32_t count);
void csv_add(struct csv *csv, int64_t t_ns, uint32_t port, const void *value);

/* Writes the row that is open. csv_end() does so too. */
void csv_flush(struct csv *csv);
void csv_end(struct csv *csv);
