/* Says in a line what runs, and how far it is proven. */
#pragma once

#include "executive/run/state.h"

/* To the executive's messages and its listener. */
void announce_schedule(const struct executive *executive);
