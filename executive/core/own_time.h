/* Books the CPU time that the loop's thread spends outside jobs and the hook. */
#pragma once

#include "executive/core/state.h"

/* Nothing before this instant counts. */
void own_time_begin(struct rt_thread *thread, struct instant from);

void own_time_leave_out(struct rt_thread *thread, int64_t cpu_ns);

/* Books all since the last of these. */
void own_time_book(struct rt_thread *thread, struct instant until);
