/* What the launcher prepares, and each worker that it forks starts from. */
#pragma once

#include "executive/partition/mailbox.h"
#include "executive/task/schedule.h"

/* This mutex keeps out the partition's other threads. A job also takes the executive's lock. */
struct worker_resource {
	pthread_mutex_t mutex;
	bool held_by_job;
};

struct worker {
	const char *partition;
	struct runtime runtime;
	struct schedule *schedule;
	struct mailbox *mailbox;
	struct answers *answers; /* within that, or NULL */

	int socket; /* to the restarter */
	pthread_mutex_t socket_lock;
	struct worker_resource *resources; /* by id */
	int held_count, suspensions;	   /* of the running job */
};
