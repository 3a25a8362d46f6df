/* What the real-time thread and the restarter share of a partition. */
#pragma once

#include "executive/partition/mailbox.h"
#include "executive/partition/partition.h"
#include "executive/partition/worker_clock.h"

enum readiness {
	PARTITION_DOWN,	   /* the restarter's */
	PARTITION_READY,   /* either's to take */
	PARTITION_CLAIMED, /* the real-time thread's, and the worker has its priority */
};

struct partition {
	struct partition_setup setup;
	struct mailbox *mailbox;
	struct answers *answers; /* within that, or NULL */
	int mailbox_fd;
	uint32_t first_task;

	/* Its sequentially consistent changes hand the next four members over. */
	_Atomic enum readiness readiness;
	pid_t pid;
	struct worker_clock clock;
	int64_t stopped_ns; /* when the real-time thread took the worker down, or 0 */
	bool killed;	    /* and it had not ended by itself */

	/* The real-time thread's. It stays claimed while its job is preempted. */
	struct errand errand; /* of that job, or of the one that runs */
	bool resets, is_preempted;

	/* From partition_open() to partition_close(). */
	bool bare;
	int ports_fd;
	atomic_bool was_ready, closing;
	_Atomic enum status failure; /* of the first start */
	int closing_fd;		     /* -1 without a restarter */
	pthread_t restarter;
};

static inline const struct cpu *partition_cpu(const struct partition *partition)
{
	return &partition->setup.cpus[partition->setup.set->tasks[partition->first_task].place];
}

/* NULL for an id that is not one of the partition's. A reload never replaces these tasks. */
static inline struct loaded_task *partition_member(const struct partition *partition, uint32_t id)
{
	const struct partition_setup *setup = &partition->setup;

	if (id >= setup->set->task_count || setup->set->tasks[id].partition != setup->name)
		return NULL;
	return &setup->runtime->registry.tasks[id]->versions[0];
}
