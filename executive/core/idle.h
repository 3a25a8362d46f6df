/* Waits for a release, and does meanwhile what its job would otherwise have to wait for. */
#pragma once

#include <stdint.h>

struct core;

/*
 * It may end early. The time is monotonic. The budget is that of the job expected then, or NEVER.
 */
void idle_until(struct core *core, int64_t until_ns, int64_t budget_ns);
