/*
 * Activates sporadic tasks when their file descriptors become readable. A thread off the real-time
 * CPU waits for them, so arrival times are true while a job runs, and a flood stays over there.
 */
#pragma once

#include "executive/linux/runtime.h"

/*
 * Any thread but a job's. Returns 0 or a negative errno. A partition's descriptor is a copy, which
 * is closed when the task's triggers are removed.
 */
int trigger_add(int fd, struct tactus_task *task);
void trigger_remove(const struct tactus_task *task);

/* Returns false after a message. */
bool trigger_start(void);
void trigger_stop(void);
