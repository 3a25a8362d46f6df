/* Turns an Amalthea model's event chains into chains of tasks. */
#pragma once

#include "config/import/amalthea/model.h"

/* After the tasks. */
void chains_read(struct model *model);
