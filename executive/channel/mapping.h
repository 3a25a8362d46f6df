/* A read-only file mapping that reads as zeros, instead of raising SIGBUS, if the file shrinks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct mapping {
	void *base;
	size_t size;
	volatile bool shrunk;
	struct mapping *next;
};

/* For programs with one thread. The struct must not move while it is open. */
bool mapping_open(struct mapping *mapping, int fd, off_t offset, size_t size);
void mapping_close(struct mapping *mapping);
