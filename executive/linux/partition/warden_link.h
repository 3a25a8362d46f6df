/* The keeper's end of a warden: the process `tactus-partition`, which forks and reaps the workers.
 */
#pragma once

#include "executive/linux/partition/partition.h"

struct warden {
	pid_t pid;
	int socket;
};

#define NO_WARDEN ((struct warden){ 0, -1 })

/* Starts the warden too, if need be. Returns the worker's id, or a negative errno. */
pid_t warden_start_worker(struct warden *warden, const struct partition *partition,
			  int *worker_socket);

/* Once the warden's socket is readable. Returns the worker's status, as from waitpid(). */
int warden_take_ending(struct warden *warden, pid_t worker);

void warden_dismiss(struct warden *warden);
