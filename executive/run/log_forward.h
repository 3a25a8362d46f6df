/* Formats what the tasks have logged, and puts it into the channel. */
#pragma once

#include "executive/run/state.h"

/*
 * The supervisor's. It takes a bounded share, so that a task that logs without end cannot hold it.
 */
void log_forward(struct executive *executive);
