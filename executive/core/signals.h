/* The handlers of the alarm and of crashes, which lead each signal to its thread's runner. */
#pragma once

#include <signal.h>

struct core;

/* The process's own handlers of those signals, to be put back once no core is left. */
struct saved_handlers {
	struct sigaction alarm, crashes[8];
};

void signals_save(struct saved_handlers *saved);
void signals_restore(const struct saved_handlers *saved);

/* On the core's thread, and again after code that may have changed handlers, mask or FP modes. */
void signals_adopt_thread(struct core *core);
void signals_release_thread(struct core *core);
