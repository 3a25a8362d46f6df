/* Replaces the running task set. All but the change-over itself happens on the caller's thread. */
#pragma once

#include "executive/run/state.h"

/* Where it fails, for lack of memory too, the old set runs on as it was. */
enum status reload_run(struct executive *executive, const struct messages *messages);
