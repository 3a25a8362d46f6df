/*
 * `sim --code --replay`: a recording picks the jobs, the desk runs them, and each output is
 * compared. Every job gets the recorded inputs, so one difference brings no others with it.
 */
#pragma once

#include "config/base/options.h"
#include "config/taskset.h"

extern const struct command_option option_replay, option_stub;

/* It prints the result. Jobs that were released at or after `horizon_ns` end it. */
enum status replay_run(struct taskset *set, const struct options *options, int64_t horizon_ns);
