/* What /proc says of a thread that is not running. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct thread_stat {
	bool waits;  /* in the kernel, or it is gone */
	bool paused; /* by a signal or a debugger */
	int64_t page_faults;
};

/* Returns a descriptor, or -1. */
int thread_stat_open(pid_t pid, pid_t tid);

/* Safe on a real-time thread. */
struct thread_stat thread_stat_read(int fd);
