/* The signals that tactusd takes as a process. */
#pragma once

#include <signal.h>

#include "executive/run/executive.h"

/* Those that ask for an orderly end. */
sigset_t process_signals_of_stop(void);

/* On the main thread, before the run. The executive must last as long as the process. */
void process_signals_attach(struct executive *executive);

/* Again after the inits, one of which may have taken SIGCONT. */
void process_signals_watch_continues(void);

/* Ends the process with this status, if it is still there then. 0 seconds take that back. */
void process_signals_end_within(unsigned seconds, enum status status);

/* The first signal that has ended the run, or 0. */
int process_signals_ender(void);
