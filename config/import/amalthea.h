/* An Amalthea model, from version 0.9.3: a task's cost is the worst path through its ticks. */
#pragma once

#include "config/import/tree.h"

/* Takes the root element, whose attributes are children too. */
void amalthea_import(struct draft *draft, const struct node *root);
