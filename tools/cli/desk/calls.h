/* The calls of tactus.h on the virtual clock. Their owner is the desk. */
#pragma once

#include "executive/task/runtime.h"

extern const struct runtime_calls desk_calls;
