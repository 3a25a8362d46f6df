/* The runtime folder, where executives keep their channels, locks and control sockets. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#include "config/base/messages.h"

/* Not /dev/shm, which logind's RemoveIPC empties when its owner logs out. */
#define SERVICE_FOLDER "/run/tactus"
#define FOLDER_PLACES 2

/* Creates it if need be. The path is absolute, as a task may change the working folder. */
enum status folder_for_writing(char path[PATH_MAX], const struct messages *messages);

/* The one that folder_for_writing() would give, without creating it. */
void folder_to_expect(char path[PATH_MAX]);

/* The folders to look in: the one named in the environment, or the user's and the service's. */
struct folders {
	char paths[FOLDER_PLACES][PATH_MAX];
	int count;
};

struct folders folders_for_reading(void);

/* Whether writing to a mapped file there can never wait for a disk. */
bool folder_is_in_memory(const char *path);
