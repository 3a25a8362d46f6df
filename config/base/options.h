/* The command line of every program of tactus: one table of options, of which each takes some. */
#pragma once

#include "config/script.h"
#include "config/util.h"

enum option_id {
	OPT_POLICY,
	OPT_FOR,
	OPT_EXEC,
	OPT_ARRIVALS,
	OPT_SEED,
	/* In the order of enum cue_kind. */
	OPT_INJECT,
	OPT_BLOCK,
	OPT_CRASH,
	OPT_HOLD,
	OPT_ARRIVE,
	OPT_STALL,
	OPT_RESTART,
	OPT_TRACE,
	OPT_TIME_LIMIT,
	OPT_FORCE,
	OPT_REQUIRE_RT,
	OPT_JSON,
	OPT_NO_FOLLOW,
	OPT_TASK,
	OPT_KIND,
	OPT_LEVEL,
	OPT_OUTPUT,
	OPT_PERFETTO,
	OPT_JOURNAL,
	OPT_LOG,
	OPT_LOG_SIZE,
	OPT_METRICS,
	OPT_RECORDINGS,
	OPT_RECORDINGS_SIZE,
	OPT_STATE,
	OPT_UNIT,
	OPT_TICK,
	OPT_BUDGET,
	OPT_ROOT,
	OPT_CONTROL_GROUP,
	/* Between the programs of tactus, and not shown. */
	OPT_READY_FD,
	OPT_CHANNEL,
	OPT_PID,
	OPT_MEASURE,
	OPTIONS,
};

#define OPTION(id) (UINT64_C(1) << (id))
#define EXECUTIVE_OPTIONS                                                                          \
	(OPTION(OPT_POLICY) | OPTION(OPT_FOR) | OPTION(OPT_INJECT) | OPTION(OPT_TIME_LIMIT) |      \
	 OPTION(OPT_FORCE) | OPTION(OPT_REQUIRE_RT))
#define IMPORT_OPTIONS (OPTION(OPT_UNIT) | OPTION(OPT_TICK) | OPTION(OPT_BUDGET))
#define MOST_OPERANDS 3

struct usage {
	const char *command, *operands, *summary, *examples;
	int least, most;
	uint64_t options;
};

struct given_option {
	enum option_id id;
	const char *value;
};

struct options {
	const char *operands[MOST_OPERANDS];
	const char *values[OPTIONS]; /* the last of each; "" for a flag; NULL where it is absent */
	const struct given_option *given;
	int given_count;
};

/* Ends the program after --help, --version, or a message on bad usage. */
void options_parse(struct options *options, const struct usage *usage, int argc, char **argv);
const char *option_name(enum option_id id);
bool option_has_value(enum option_id id);

/* These end the program after a message on a bad value. */
int64_t options_duration(const struct options *options, enum option_id id, int64_t otherwise_ns);
uint64_t options_number(const struct options *options, enum option_id id, uint64_t otherwise);
int64_t options_size(const struct options *options, enum option_id id, int64_t otherwise);
int options_choice(const struct options *options, enum option_id id, const char *const choices[],
		   int otherwise);

/* Applies --policy to a set, and reads its script. Frees the set and returns NULL after a message.
 */
struct taskset *options_apply(const struct options *options, struct taskset *set,
			      struct script *script);

/* The status to exit with: a failure to write standard output overrides the one given. */
int options_finish(enum status status);
