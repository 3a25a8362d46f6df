#include "config/set_options.h"

const struct command_option option_policy = {
	.name = "policy",
	.value = "P",
	.help = "guarded, dnp, edf, fp, cw-edf or rm-preemptive",
};
const struct command_option option_for = {
	.name = "for",
	.value = "DURATION",
	.help = "release no job at or after this time",
};
const struct command_option option_time_limit = {
	.name = "time-limit",
	.value = "DURATION",
	.help = "give up the search for a plan (default 10s)",
};

const struct command_option option_record = {
	.name = "record",
	.help = "put every value of every port into the trace",
};

const struct command_option cue_options[CUE_KINDS] = {
	[CUE_INJECT] = { .name = "inject",
			 .value = "TASK[@JOB]=DURATION|forever",
			 .help = "that job, or every job, takes this long" },
	[CUE_BLOCK] = { .name = "block",
			.value = "TASK[@JOB]=DURATION|forever",
			.help = "the job first sleeps this long" },
	[CUE_CRASH] = { .name = "crash",
			.value = "TASK[@JOB]=AFTER",
			.help = "the job crashes after this much CPU time" },
	[CUE_HOLD] = { .name = "hold",
		       .value = "TASK[@JOB]=RESOURCE:AFTER+DURATION|forever",
		       .help = "the job holds a resource, or interrupt_lock" },
	[CUE_ARRIVE] = { .name = "arrive",
			 .value = "TASK=TIME[,TIME...]",
			 .help = "the sporadic task arrives at these times only" },
	[CUE_STALL] = { .name = "stall",
			.value = "TIME+DURATION",
			.help = "the host takes the CPU away" },
	[CUE_STUCK] = { .name = "stuck",
			.value = "TASK[@JOB]=DURATION|forever",
			.help = "the job runs away, is set aside, and ends this much later" },
	[CUE_DRIFT] = { .name = "drift",
			.value = "PPM|random[@TIME]",
			.help = "the sync task follows a clock whose ticks are so much longer" },
};

struct taskset *set_options_apply(const struct options *options, struct taskset *set,
				  struct script *script)
{
	int policy = options_choice(options, &option_policy, policy_names, -1);
	bool good = true;

	if (!set)
		return NULL;
	set->is_recorded = options_value(options, &option_record);
	if (policy >= 0)
		set->policy = (enum policy)policy;
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		for (enum cue_kind kind = 0; kind < CUE_KINDS; kind++)
			if (given->option == &cue_options[kind])
				good &= script_parse(script, set, kind, given->value,
						     &standard_error);
	if (good)
		return set;
	script_free(script);
	taskset_free(set);
	return NULL;
}
