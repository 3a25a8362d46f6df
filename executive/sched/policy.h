/* The table of policies, and which rule a set runs by. */
#pragma once

#include "executive/sched/state.h"

const struct rule *rule_for(const struct sched_setup *setup);
