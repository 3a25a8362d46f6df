/*
 * Messages between a partition's restarter, a thread of the executive, and its two processes: the
 * launcher, which runs no task code and is trusted, and the worker, which runs the tasks and is
 * not.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum verb {
	/*
	 * Restarter to launcher. The first three come once, in this order, each with a descriptor.
	 */
	LINK_SET, /* the number has the flags below */
	LINK_MAILBOX,
	LINK_PORTS,
	LINK_START, /* with the worker's socket; the number is 1 for a worker without libraries */
	/*
	 * Launcher to restarter. An ended worker is reaped only at the next start, so its id stays
	 * its own.
	 */
	LINK_STARTED, /* the id */
	LINK_ENDED,   /* the status, as from waitpid() */
	/* Worker to restarter. The last two name a task, and an activation gets an answer. */
	LINK_READY,
	LINK_ACTIVATE,
	LINK_TRIGGER, /* with its epoll descriptor */
	/* Restarter to worker. */
	LINK_ANSWER,
	/* Worker to launcher, once, before any task code has run: its filter's listener, if any. */
	LINK_REFUSALS,
};

enum link_flag {
	LINK_IS_RECORDED = 1 << 0,
	LINK_IS_DEBUGGED = 1 << 1
};

struct message {
	int32_t verb, number;
	int fd; /* or -1; the receiver closes it */
};

bool link_open(int ends[2]);

/* Never waits. */
bool link_send(int socket, struct message message);

/* Returns false once the other end is closed, or has sent something else than a message. */
bool link_receive(int socket, struct message *message);
