/* Tells the channel's readers which libraries the process has loaded. */
#pragma once

#include "executive/run/state.h"

/* After code that may have loaded some. */
enum status libraries_scan(const struct executive *executive, const struct messages *messages);
