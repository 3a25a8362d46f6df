/* Warns of what has a bearing on timing in an Amalthea model, and no place in a task set. */
#pragma once

#include "config/import/amalthea/model.h"

void losses_warn(const struct model *model);
