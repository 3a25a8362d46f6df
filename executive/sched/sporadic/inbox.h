/*
 * Where activations wait for the scheduler. It outlives any one task set, so a thread that
 * activates never meets a reload. Tasks are known here by an id that they keep for the whole run.
 */
#pragma once

#include "executive/sched/sporadic/gate.h"

#define INBOX_WORDS (TASKSET_MAX_TASKS / 32)
#define INBOX_GROUPS (INBOX_WORDS / 32)

struct inbox {
	/* For each CPU: a bit per id, and a bit per word of those. */
	struct inbox_news {
		_Atomic uint32_t words[INBOX_WORDS], groups[INBOX_GROUPS];
	} news[TASKSET_MAX_CPUS];
	uint32_t capacity;
	struct inbox_entry {
		struct gate *_Atomic gate; /* from the first set in which the task is sporadic */
		atomic_bool periodic;
		_Atomic uint32_t place; /* of its CPU; it is set before the gate opens */
		int64_t released;	/* the scheduler's: its jobs under earlier sets */
	} entries[];
};

/* Returns NULL where memory runs out. */
struct inbox *inbox_create(uint32_t capacity);
void inbox_destroy(struct inbox *inbox);

/*
 * Any thread: activates a sporadic task. Returns 0, -EAGAIN within its time frame, -EBUSY at its
 * activation limit, -EINVAL for a periodic task, or -ESHUTDOWN. Sets *wake where the scheduler
 * of its CPU must be woken.
 */
int inbox_activate(struct inbox *inbox, uint32_t id, int64_t time_ns, bool *wake);

/* Any thread: when an activation would next pass. */
struct opening {
	int64_t time_ns;  /* NEVER where that is not known yet, */
	int64_t retry_ns; /* and then how soon to ask again */
};

struct opening inbox_find_opening(struct inbox *inbox, uint32_t id);
