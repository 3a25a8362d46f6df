/* The signals that tactusd takes as a process. */
#pragma once

#include "executive/run/executive.h"

/* Those that stop the run. They come to the main thread, so the executive's threads block them. */
sigset_t process_signals_of_stop(void);

/* On the main thread, before the run. The executive must last as long as the process. */
void process_signals_attach(struct executive *executive);

/* Again after the inits, one of which may have taken SIGCONT. */
void process_signals_watch_continues(void);

/* Has the kernel end the process, if it is still there then. */
void process_signals_end_within(unsigned seconds);

/* Whether SIGTERM, SIGINT or SIGHUP has come. */
bool process_signals_stop_came(void);
