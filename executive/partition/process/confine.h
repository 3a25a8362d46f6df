/*
 * What a worker gives up before it loads a library. This contains faults. It is no sandbox against
 * an attacker: the worker keeps its user, and with that its files and devices.
 */
#pragma once

#include "config/base/messages.h"

enum status confine_self(const char *partition, const struct messages *messages);
