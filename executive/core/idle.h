/* What the loop's thread does while it runs no job. Times are monotonic. */
#pragma once

#include "executive/core/core.h"

/* Readies the budget timer for the jobs from then on, or NEVER. A spin comes before them. */
void idle_expect(struct core *core, int64_t start_ns, int64_t spin_ns);

/*
 * Does that, and waits. It may return up to `lead_ns` early, so that the caller can get the next
 * job ready meanwhile. Returns false where a rousing has ended the wait.
 */
bool idle_until(struct core *core, int64_t until_ns, int64_t lead_ns);
