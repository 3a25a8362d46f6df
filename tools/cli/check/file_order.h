/* Finds tasks that a user may expect to run in the order of the file, and that do not. */
#pragma once

#include "executive/proof/proof.h"

struct inversion {
	const struct task *earlier, *later; /* in the file; NULL for none */
};

/*
 * Two neighbours among the tasks of one period and offset, of which the later starts first in a
 * simulation at full budgets. `after` leaves their order open, and can put it right.
 */
struct inversion file_order_find_inversion(const struct taskset *set, const struct proof *proof);
