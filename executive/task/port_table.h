/*
 * The ports of tactus.h. A job writes to a draft, which is published when it completes. The drafts
 * of a partition, or with NULL of the executive's own tasks, lie in one area that is zero at first.
 */
#pragma once

#include "executive/channel/ports.h"
#include "executive/task/task.h"

/* In a partition's reach, so nothing here is an index or a size. */
struct port_draft {
	_Atomic uint32_t written, unused;
	char value[];
};

struct tactus_port {
	struct ports *file;
	uint32_t index, size;
	const struct loaded_task *writer; /* NULL for an input */
	struct port_draft *draft;
	struct tactus_port *next; /* of the same writer */
};

struct port_table {
	struct ports file;
	struct tactus_port ports[TASKSET_MAX_PORTS];
};

/* For the first set, with its bindings. The file is mapped later. */
void port_table_init(struct port_table *table, const struct taskset *set,
		     const struct binding *bindings);

size_t port_table_drafts_size(const struct taskset *set, const char *partition);
void port_table_place_drafts(struct port_table *table, const struct taskset *set,
			     const char *partition, char *area);

/* Publishes what the task has written, or discards it. */
void port_table_settle_drafts(const struct loaded_task *writer, bool publish);
