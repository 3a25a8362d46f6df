/*
 * The ports of tactus.h. A job writes to a draft, which is published when it completes. The drafts
 * of a partition, or with NULL of the executive's own tasks, lie in one area that is zero at first.
 */
#pragma once

#include "executive/channel/ports.h"
#include "executive/sched/event.h"
#include "executive/task/task.h"

/* In a partition's reach, so nothing here is an index or a size. */
struct port_draft {
	_Atomic uint32_t written, unused;
	char value[];
};

struct tactus_port {
	struct port_table *table;
	uint32_t index, size;
	bool is_unordered; /* it can change while a job runs: an input, or by a partition's restart
			      or another CPU */
	const struct loaded_task *writer; /* NULL for an input */
	struct port_draft *draft;
	struct tactus_port *next; /* of the same writer */
};

struct port_table {
	struct ports file;
	/* Optional: told of each value that is published. Its time is monotonic. */
	void (*on_publish)(void *context, const struct event *event, const void *value);
	void *context;
	struct tactus_port ports[TASKSET_MAX_PORTS];
};

/* For the first set, with its bindings. The file is mapped later. */
void port_table_init(struct port_table *table, const struct taskset *set,
		     const struct binding *bindings);

size_t port_table_drafts_size(const struct taskset *set, const char *partition);
void port_table_place_drafts(struct port_table *table, const struct taskset *set,
			     const char *partition, char *area);

/* `job` is NO_JOB for an `init`, a `fini` or an input. The time is monotonic. */
void port_table_publish(const struct tactus_port *port, const void *value, int64_t job,
			int64_t time_ns);
void port_table_publish_drafts(const struct loaded_task *writer, int64_t job, int64_t time_ns);
void port_table_discard_drafts(const struct loaded_task *writer);
