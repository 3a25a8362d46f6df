/* Measures the chains on the main thread, from the records that the run writes to its channel. */
#pragma once

#include "executive/run/state.h"

/* Before a schedule is handed to the core: tells readers of its order and chains. */
enum status chain_watch_announce(struct executive *executive, const struct schedule *schedule,
				 const struct messages *messages);

/* The main thread, often enough that the ring of jobs does not come round. */
void chain_watch_poll(struct executive *executive);

void chain_watch_free(struct chain_watch *watch);
