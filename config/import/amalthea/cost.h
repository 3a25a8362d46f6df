/* How long an Amalthea task or interrupt can take, and on which cores. */
#pragma once

#include "config/import/amalthea/model.h"

/* A new list of those that it may run on. It is empty where the model does not say. */
json_t *cost_find_cores(struct model *model, const struct node *process);

/* Notes the cores that the set gets as its CPUs: those that any task may run on. */
void cost_find_used_cores(struct model *model);

/* Sets the budget, for the slowest core that it may end up on, and the highest level it calls. */
void cost_find(struct model *model, const struct node *process, json_t *cores,
	       struct draft_task *task);
