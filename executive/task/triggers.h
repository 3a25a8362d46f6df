/*
 * Activates sporadic tasks when their file descriptors become readable. A thread off the real-time
 * CPU waits for them, so arrival times are true while a job runs, and a flood stays over there.
 */
#pragma once

#include "executive/sched/sporadic/inbox.h"
#include "executive/task/runtime.h"

struct triggers;

/* Returns NULL after a message. */
struct triggers *triggers_create(const struct runtime *runtime, struct inbox *inbox,
				 const struct messages *messages);
void triggers_destroy(struct triggers *triggers);

/*
 * Any thread, also in a job. Makes an epoll descriptor the task's trigger, which must have none.
 * Returns 0, or closes it and returns a negative errno. A file that the task closes leaves that
 * descriptor by itself, also where the task is in a partition.
 */
int triggers_add(struct triggers *triggers, struct loaded_task *task, int epoll_fd);

/* Not in a job. Closes the task's trigger, if it has one. */
void triggers_remove(struct triggers *triggers, struct loaded_task *task);

enum status triggers_start(struct triggers *triggers, const struct messages *messages);
void triggers_stop(struct triggers *triggers);
