/* How tactusd's run ends, whatever ends it: with every `fini`, and a word on the cause. */
#pragma once

#include "executive/run/executive.h"

/* On the main thread, in place of executive_run(). It returns only where the process can go on. */
enum status ending_run(struct executive *executive, const char *set_name);
