/*
 * What a worker gives up before it loads a library. This contains faults. It is no sandbox against
 * an attacker: the worker keeps its user, and with that its files and devices.
 */
#pragma once

#include "config/base/messages.h"

/* Where the kernel can, each refusal waits for an answer on `listener`; else that stays -1. */
enum status confine_self(const char *partition, int *listener, const struct messages *messages);
