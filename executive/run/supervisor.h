/*
 * The thread that called executive_run(), off the real-time CPU. It takes requests, forwards the
 * tasks' log, and sees to it that the run ends when it should, whatever a task does.
 */
#pragma once

#include "executive/run/state.h"

/* Once the real-time thread has started. Returns when that has ended, or has been abandoned. */
enum status supervisor_run(struct executive *executive);
