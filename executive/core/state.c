#include "executive/core/state.h"

_Thread_local struct core *current_core;
