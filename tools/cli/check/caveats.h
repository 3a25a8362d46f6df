/* What a verdict takes for granted, and what in a set can undo it. Each is a JSON array of lines.
 */
#pragma once

#include <jansson.h>

#include "executive/proof/place/placement.h"

json_t *caveats_list_assumptions(const struct taskset *set, const struct placement *placement);
json_t *caveats_list_warnings(const struct taskset *set, const struct placement *placement);
