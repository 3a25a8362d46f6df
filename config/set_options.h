/* The options that `check`, `sim`, `run` and tactusd share: how a set is proven and run. */
#pragma once

#include "config/base/options.h"
#include "config/script.h"

extern const struct command_option option_policy, option_for, option_record, option_time_limit;

/* By enum cue_kind: --inject and its kin. */
extern const struct command_option cue_options[CUE_KINDS];

/*
 * Applies --policy to a set, and adds its cues to the script. Takes NULL for a set that could not
 * be read. Frees the set and returns NULL after a message.
 */
struct taskset *set_options_apply(const struct options *options, struct taskset *set,
				  struct script *script);
