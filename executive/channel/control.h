/*
 * The way into a running executive: a datagram socket beside its channel, which only its owner can
 * write. A request is a verb, a space and a task's name. The answer is 0 or a negative errno.
 */
#pragma once

#define CONTROL_ACTIVATE "activate "

/* These return a negative errno on failure. */
int control_listen(const char *folder, const char *set);
void control_remove(const char *folder, const char *set);

/* Answers one waiting request, if there is one. */
void control_serve(int fd, int (*handle)(const char *request));

/* Returns 0 once the executive has answered. */
int control_ask(const char *folder, const char *set, const char *request, int *answer);
