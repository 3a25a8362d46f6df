/* proof_find() under a time limit, with its progress shown on a terminal. */
#pragma once

#include "executive/proof/proof.h"

#define DEFAULT_TIME_LIMIT_NS (10 * NS_PER_S)

struct proof timed_proof_find(const struct taskset *set, int64_t limit_ns);
