/* The executive's side of a partition. docs/partitions.md describes the whole. */
#pragma once

#include "executive/linux/partition/gauge.h"
#include "executive/linux/partition/mailbox.h"
#include "executive/linux/runner.h"

enum readiness {
	PARTITION_DOWN,	   /* the keeper's */
	PARTITION_READY,   /* either's to take */
	PARTITION_CLAIMED, /* the real-time thread's, and the worker has its priority */
};

struct partition {
	/* Settled by partition_create_all(). The worker knows tasks and resources by this set's
	 * indices. */
	const struct taskset *set;
	struct tactus_task **tasks;
	const char *name;
	struct mailbox *mailbox;
	int mailbox_fd;
	uint32_t first_task;

	/* Its sequentially consistent changes hand the next four members over. */
	_Atomic enum readiness readiness;
	pid_t pid;
	struct gauge gauge;
	int64_t stopped_ns; /* when the real-time thread took the worker down, or 0 */
	bool killed;	    /* and it had not ended by itself */

	bool bare;
	atomic_bool was_ready, closing;
	_Atomic enum status failure; /* of the first start */
	int closing_fd;		     /* -1 without a keeper */
	pthread_t keeper;
};

/* partition.c. Failures are reported. */
enum status partition_create_all(void);

/* Starts the keeper and waits for the worker's inits. A `bare` worker loads no library. */
enum status partition_open(struct partition *partition, bool bare);
void partition_close(struct partition *partition);
void partition_close_all(void);
void partition_tell_epoch(void);

/* Claims it, and for that waits while it restarts. Returns false at the monotonic time given. */
bool partition_await(struct partition *partition, int64_t until_ns);

/* keeper.c: the thread that starts, serves and restarts the worker, off the real-time CPU. */
void *keeper_run(void *partition);

/* handover.c, on the real-time thread. Claiming fails while the partition is down. */
bool handover_claim(struct partition *partition);

/* On the claimed partition. Any ending but a return takes the worker down. */
struct result handover_run(struct errand errand, bool reset,
			   struct limits (*watch)(struct progress));

/* Takes the priority back from the claimed partition, if there is one. Call it before sleeping. */
void handover_release(void);
