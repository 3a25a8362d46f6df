#include "executive/core/state.h"

_Thread_local struct rt_thread *current_thread;
