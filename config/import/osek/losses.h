/* Warns of what an OIL file or an AUTOSAR Os module has, and a task set has not. */
#pragma once

#include "config/import/tree.h"

/* Of a task or an interrupt that is carried over as `task`. */
void osek_losses_of_task(struct draft *draft, const struct node *object,
			 const struct draft_task *task);

/* Of all the rest, once the tasks are in the draft. */
void osek_losses_of_system(struct draft *draft, const struct node *objects);
