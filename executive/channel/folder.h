/* The runtime folder, where executives keep their channels, locks and control sockets. */
#pragma once

#include <stdbool.h>

/* Not /dev/shm, which logind's RemoveIPC empties when its owner logs out. */
#define SERVICE_FOLDER "/run/tactus"
#define FOLDER_PLACES 2

/* Creates it if need be. Returns its path, which the caller frees, or NULL after a message. */
char *folder_for_writing(void);

/* The one that folder_for_writing() would give, without creating it. */
char *folder_to_expect(void);

/* The folders to look in: the one named in the environment, or the user's and the service's. */
struct folders {
	char *paths[FOLDER_PLACES];
	int count;
};

struct folders folders_for_reading(void);
void folders_free(struct folders *folders);

/* Whether writing to a mapped file there can never wait for a disk. */
bool folder_is_in_memory(const char *path);
