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
 * Any thread but a job's. Returns 0 or a negative errno. A partition's descriptor is a copy, which
 * is closed when the task's triggers are removed.
 */
int triggers_add(struct triggers *triggers, const struct loaded_task *task, int fd);
void triggers_remove(struct triggers *triggers, const struct loaded_task *task);

enum status triggers_start(struct triggers *triggers, const struct messages *messages);
void triggers_stop(struct triggers *triggers);
