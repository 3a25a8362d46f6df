/* The options of tactusd. `tactus run` and `tactus doctor` pass some of them on to it. */
#pragma once

#include "config/set_options.h"

extern const struct command_option option_force, option_require_rt, option_control_group,
	option_debug, option_retry_init, option_ready_fd, option_measure;

/* Those that `tactus run` takes too. */
#define RUN_OPTIONS                                                                                \
	&option_policy, &option_for, &cue_options[CUE_INJECT], &option_time_limit, &option_force,  \
		&option_require_rt, &option_record, &option_debug
