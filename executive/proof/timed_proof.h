/* placement_find() under a time limit, with its progress shown. */
#pragma once

#include "config/base/messages.h"
#include "executive/proof/place/placement.h"

#define DEFAULT_TIME_LIMIT_NS (10 * NS_PER_S)

/* It fails only where memory runs out, whatever the verdict. The caller frees the placement. */
enum status timed_proof_find(struct taskset *set, int64_t limit_ns, const struct messages *messages,
			     struct placement *placement);
