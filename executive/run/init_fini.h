/*
 * Calls the first set's inits and the last set's finis. The real-time thread does so, in order that
 * a library's thread-local data is its jobs', but as an ordinary thread on the other CPUs: threads
 * that an `init` starts inherit that.
 */
#pragma once

#include "executive/run/state.h"

enum status init_fini_run_inits(struct executive *executive);

/*
 * Only the real-time thread can stop a `fini`. Another passes `false`, once that thread is stuck.
 */
void init_fini_run_finis(struct executive *executive, bool protected);
