/* Replaces the running task set. All but the change-over itself happens on a thread of its own. */
#pragma once

#include "executive/channel/control.h"
#include "executive/linux/executive.h"

/* The supervisor's: starts a reload, which answers the sender once it is over. */
void reload_start(int control_fd, const struct control_sender *sender);

/* Waits a little for one that is still going. */
void reload_finish(void);

/* changeover.c. Hands the program to the real-time thread. On success it holds the old one. */
bool changeover_offer(struct program *program);

/* The real-time thread's. It is a reader of liburcu's QSBR flavour from enter to leave. */
void changeover_enter(void);
void changeover_leave(void);

/* After a decision that found nothing to run. Returns whether exec.program has changed. */
bool changeover_try(int64_t now_ns);
