/* Leaves word in the mailbox of how the worker ends, and where: by a signal, exit() or a stop. */
#pragma once

#include "executive/partition/mailbox.h"

/* Installs the handlers of this process. That of LOCATE_SIGNAL comes last, after the inits. */
void exit_report_prepare(struct mailbox *mailbox, bool is_debugged);
void exit_report_take_stops(void);

/* Before each call of a task. The two are as in struct call_stack. */
void exit_report_note_call(uintptr_t code, uintptr_t base);

/* Whether this process is a child that a task has forked, which must not speak for the worker. */
bool exit_report_is_fork(void);
