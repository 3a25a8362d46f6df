/* The executive's side of a partition. docs/partitions.md describes the whole. */
#pragma once

#include "executive/channel/writer.h"
#include "executive/host/rights.h"
#include "executive/task/runtime.h"
#include "executive/task/triggers.h"

struct handover;

/* All of it is borrowed. */
struct partition_setup {
	const struct taskset
		*set;	      /* the run's first, whose indices are the ids that a worker knows */
	const char *name;     /* one of set->partitions */
	const char *set_path; /* absolute */
	const char *launcher_path; /* of tactus-partition */
	struct runtime *runtime;
	struct triggers *triggers;
	struct channel_writer *channel; /* NULL for a measurement */
	const struct cpu *cpus;		/* by place */
	const struct rights *rights;
	const atomic_bool *out_of_patience; /* ends the wait for an `init` */
	const struct messages *messages;
};

/* Points its tasks to it. Returns NULL after a message. */
struct partition *partition_create(const struct partition_setup *setup);
void partition_destroy(struct partition *partition);

/* Starts the restarter, and waits for the worker's inits. `ports_fd` is read-only, or -1. */
enum status partition_open(struct partition *partition, int ports_fd);

/* The same with a worker that loads no library, for timing. */
enum status partition_open_bare(struct partition *partition);

/* On the real-time thread. It may be opened again afterwards. */
void partition_close(struct partition *partition, struct handover *handover);

/* Once the run has its time zero. */
void partition_tell_epoch(struct partition *partition);

/* That of its tasks, once they are placed. */
uint32_t partition_place(const struct partition *partition);

/* Of the latest one. */
pid_t partition_worker_pid(const struct partition *partition);
