/* Inside the processes of a partition. */
#pragma once

#include "executive/linux/partition/link.h"
#include "executive/linux/partition/mailbox.h"

struct worker {
	struct taskset *set;
	const char *partition;
	struct tactus_task **tasks;
	struct mailbox *mailbox;
	int socket; /* to the keeper */
};

extern struct worker worker;

/* worker.c. A `bare` worker loads no library, so all its tasks are synthetic. */
_Noreturn void worker_run(bool bare);

/* From a job: gives the turn to the executive, and returns its answer. */
int64_t worker_request(enum request request, int32_t argument);

/* worker_api.c */
void worker_create_resources(void);
void worker_release_resources(void);

/* confine.c. Gives up the rights that could harm other partitions. A failure is reported. */
bool confine_self(void);
