/* Finds changes with which a refused set is proven under the guard. Nothing unproven is offered. */
#pragma once

#include "executive/proof/judge.h"

struct cure {
	int64_t *budgets_ns; /* each task's, changed or not; NULL where no cure was found */
	int64_t percent;     /* not 0 where every budget is cut to this share */
	int64_t time_factor; /* for every period, time frame, deadline and offset */
};

/* `suspects` marks the tasks that are known to be in conflict, or all. It is used up. */
struct cure cure_find(const struct taskset *set, const struct judgement *judgement, bool *suspects);
void cure_free(struct cure *cure);
