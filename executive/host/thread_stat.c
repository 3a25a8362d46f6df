#include "executive/host/thread_stat.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Counted from the first number after the state; see proc(5). */
#define MINOR_FAULTS 6
#define MAJOR_FAULTS 8

int thread_stat_open(pid_t pid, pid_t tid)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/task/%d/stat", pid, tid);

	int fd = open(path, O_RDONLY | O_CLOEXEC);

	/* The first read makes the kernel allocate. */
	thread_stat_read(fd);
	return fd;
}

struct thread_stat thread_stat_read(int fd)
{
	char text[192] = "";
	char *at = pread(fd, text, sizeof(text) - 1, 0) > 0 ? strrchr(text, ')') : NULL;

	if (!at || strlen(at) < strlen(") R "))
		return (struct thread_stat){ .waits = true };

	struct thread_stat stat = { .paused = at[2] == 'T' || at[2] == 't' };

	stat.waits = at[2] != 'R' && !stat.paused;
	at += strlen(") R");
	for (int field = 0; field <= MAJOR_FAULTS; field++) {
		int64_t value = strtoll(at, &at, 10);

		stat.page_faults += field == MINOR_FAULTS || field == MAJOR_FAULTS ? value : 0;
	}
	return stat;
}
