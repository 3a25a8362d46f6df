/* The restarter's end of the launcher: the process tactus-partition, which forks the workers. */
#pragma once

#include "executive/partition/state.h"

struct launcher {
	pid_t pid;
	int socket;
};

#define NO_LAUNCHER ((struct launcher){ 0, -1 })

/* Starts the launcher too, if need be. Returns the worker's id, or a negative errno. */
pid_t launcher_start_worker(struct launcher *launcher, const struct partition *partition,
			    int *worker_socket);

/* Once the launcher's socket is readable. Returns the worker's status, as from waitpid(). */
int launcher_take_ending(struct launcher *launcher, pid_t worker);

void launcher_stop(struct launcher *launcher);
