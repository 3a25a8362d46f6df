/* Aligned text tables, and the one that sums up a run. */
#pragma once

#include <stdio.h>

#include "config/base/program.h"
#include "executive/channel/reader.h"
#include "executive/sched/tally.h"

struct table {
	char **cells;
	size_t count, room, columns;
};

/* The headings end with NULL. The first column is aligned left, the others right. */
struct table table_start(const char *const headings[]);

/* A table whose rows begin with a task: its name, its level, and its CPU where the set has `cpus`.
 */
struct table table_start_tasks(const struct taskset *set, const char *const headings[]);
void table_add_task(struct table *table, const struct taskset *set, const struct task *task);

/* Adds the next cell, escaped. */
void table_add(struct table *table, const char *format, ...) PRINTF_LIKE(2);

/* Prints the table and frees it. */
void table_finish(struct table *table, FILE *out);

void table_print_tallies(FILE *out, const struct taskset *set, const struct tally *tallies);

/* Each chain's reaction times beside its bound. `statistics` has an entry for each. */
void table_print_chains(FILE *out, const struct taskset *set,
			const struct chain_statistics *statistics);
void table_print_live_chains(FILE *out, const struct channel_reader *reader);
