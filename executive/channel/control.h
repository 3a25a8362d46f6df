/*
 * The way into a running executive: a datagram socket beside its channel, which only its owner and
 * one group can write. Each request gets one answer.
 */
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include "config/taskset.h"

#define CONTROL_NO_GROUP ((gid_t)-1)

/* Only append. */
enum control_verb {
	CONTROL_ACTIVATE = 1,
	CONTROL_FEED,
	CONTROL_RELOAD
};

struct control_request {
	uint32_t verb, size;
	char name[TASK_NAME_SIZE + 8]; /* of a task or a port; a name that was cut matches none */
	char value[PORT_MAX_SIZE];     /* only `size` bytes are sent */
};

struct control_answer {
	int32_t error; /* 0 or a negative errno */
	/* Of a reload: its exit status, and what it said. */
	int32_t status;
	char text[4000];
};

struct control_sender {
	struct sockaddr_un address;
	socklen_t size;
};

/* These return a negative errno on failure. */
int control_listen(const char *folder, const char *set, gid_t group);
void control_remove(const char *folder, const char *set);

/* Takes a waiting request, if there is one. A malformed one has the verb 0. */
bool control_receive(int fd, struct control_request *request, struct control_sender *sender);
void control_answer(int fd, const struct control_sender *sender,
		    const struct control_answer *answer);

void control_compose(struct control_request *request, enum control_verb verb, const char *name);

/* Returns 0 once the executive has answered, -ESRCH if there is none, or -ETIMEDOUT. */
int control_ask(const char *folder, const char *set, const struct control_request *request,
		struct control_answer *answer);
