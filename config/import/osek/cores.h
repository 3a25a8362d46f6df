/* Which core an OIL file or an AUTOSAR Os module gives each task. */
#pragma once

#include "config/import/tree.h"

/*
 * Returns a new object that has a list with that number under the name of each task or interrupt.
 * It is empty where all are on core 0.
 */
json_t *osek_cores_find(struct draft *draft, const struct node *objects);
