/* Decides whether a set may run, and with how much allowance for the host it is planned. */
#pragma once

#include "executive/run/state.h"

/* Each says why, where it refuses. */
bool admission_allows_policy(const struct taskset *set, const struct messages *messages);

/*
 * On the real-time thread: proves the first set, chooses the timers and measures the host.
 */
enum status admission_decide(struct executive *executive);

/* For a reload. A run that was forced takes a set that is proven at least as far. */
enum status admission_decide_again(const struct executive *executive, struct schedule *next,
				   const struct messages *messages);
