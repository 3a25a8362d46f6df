/*
 * Activates sporadic tasks when their file descriptors become readable. A thread off the real-time
 * CPU waits for them, so arrival times are true while a job runs, and a flood stays over there.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Before trigger_start(). Returns 0 or a negative errno. */
int trigger_add(int fd, uint32_t task);

/* Does nothing where there is no trigger. Returns false after a message. */
bool trigger_start(void);
void trigger_stop(void);
