/* The programs that `tactus run` starts. None outlives it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct child {
	pid_t pid;  /* 0 once it has ended */
	int status; /* as from waitpid() */
};

struct child_setup {
	char *const *argv; /* argv[0] is a program in the folder of this one */
	int keep_fd;	   /* or -1 */
	int death_signal;  /* that it gets if this process dies */
	bool stdout_to_stderr;
	bool as_service; /* it gets no more rights than tactus@.service has */
	/*
	 * Where a debugger has this process and stays with it, this process becomes the program,
	 * and its fork goes on as the caller. The child's `pid` is then 0.
	 */
	bool takes_debugger;
};

/* Returns false after a message. */
bool child_start(struct child *child, struct child_setup setup);
void child_signal(const struct child *child, int number);
bool child_has_ended(struct child *child);

/* Waits for it, and kills it once the time is up. */
void child_reap(struct child *child, int64_t patience_ns);

/* Waits until it ends or has not run for `idle_ns`, but no longer than `most_ns`. */
void child_await_idleness(struct child *child, int64_t idle_ns, int64_t most_ns);
