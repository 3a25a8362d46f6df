/* Leaves word in the mailbox of how the worker ends: by which signal and where, or by exit(). */
#pragma once

#include "executive/partition/mailbox.h"

/* Installs the handlers of this process. */
void exit_report_prepare(struct exit_report *report);

/* Whether this process is a child that a task has forked, which must not speak for the worker. */
bool exit_report_is_fork(void);
