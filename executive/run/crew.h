/*
 * The cores of a run. Before the first job and after the last, the first core's thread leads, and
 * has the others do their parts, one at a time. While jobs run, none waits for another.
 */
#pragma once

#include "executive/run/state.h"

typedef enum status crew_work(struct member *member, void *argument);

/* On the leader's thread: has that member's thread do it, and waits for that. */
enum status crew_call(struct member *member, crew_work *work, void *argument);

/* The same for each member in turn, up to the first failure. */
enum status crew_call_all(struct executive *executive, crew_work *work, void *argument);

/* On the other threads: does what is asked, until the leader dismisses them. */
void crew_serve(struct member *member);
void crew_dismiss(struct executive *executive);

/* Safe in a signal handler: has every core look at the flags that end the run. */
void crew_rouse(const struct executive *executive);

/* Ends all their threads. Returns false where a job is still stuck. */
bool crew_join(const struct executive *executive);
