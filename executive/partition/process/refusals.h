/*
 * The launcher's answer to the system calls that a worker's filter holds back. It refuses them and
 * logs their names, but for a few that ordinary libraries need and that harm nobody.
 */
#pragma once

#include "executive/partition/process/state.h"

#define MOST_CALL_NUMBERS 1024

/* It starts as zeros. Each call is named once in a run. */
struct refusals {
	bool named[MOST_CALL_NUMBERS];
};

/* Answers the call that waits on the listener. */
void refusals_answer(struct refusals *refusals, const struct worker *worker, pid_t pid,
		     int listener);
