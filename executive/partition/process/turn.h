/* The worker's side of the turn, which it and the real-time thread pass back and forth. */
#pragma once

#include "executive/partition/mailbox.h"

/* Locks the mutex whose word holds the turn, for the life of this process. */
void turn_prepare(struct mailbox *mailbox);
void turn_await(struct mailbox *mailbox);

/* Gives the turn to the executive, and returns its answer. */
int64_t turn_request(struct mailbox *mailbox, enum request request, int32_t argument);
