#include "config/base/options.h"

#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"

#define FIRST_CODE 256

static const struct {
	const char *name, *value, *help;
} table[OPTIONS] = {
	[OPT_POLICY] = { "policy", "P", "guarded, dnp, edf, fp, cw-edf or rm-preemptive" },
	[OPT_FOR] = { "for", "DURATION", "release no job at or after this time" },
	[OPT_EXEC] = { "exec", "budget|random", "each job takes its budget, or any time up to it" },
	[OPT_ARRIVALS] = { "arrivals", "frame|random",
			   "sporadic tasks arrive every time frame, or less often" },
	[OPT_SEED] = { "seed", "N", "seed for the random times (default 1)" },
	[OPT_INJECT] = { "inject", "TASK[@JOB]=DURATION|forever",
			 "that job, or every job, takes this long" },
	[OPT_BLOCK] = { "block", "TASK[@JOB]=DURATION|forever", "the job first sleeps this long" },
	[OPT_CRASH] = { "crash", "TASK[@JOB]=AFTER", "the job crashes after this much CPU time" },
	[OPT_HOLD] = { "hold", "TASK[@JOB]=RESOURCE:AFTER+DURATION|forever",
		       "the job holds a resource, or interrupt_lock" },
	[OPT_ARRIVE] = { "arrive", "TASK=TIME[,TIME...]",
			 "the sporadic task arrives at these times only" },
	[OPT_STALL] = { "stall", "TIME+DURATION", "the host takes the CPU away" },
	[OPT_RESTART] = { "restart", "DURATION",
			  "a partition takes this long to restart (default 0)" },
	[OPT_TRACE] = { "trace", "OUT", "write every event as JSON Lines; - is standard output" },
	[OPT_TIME_LIMIT] = { "time-limit", "DURATION",
			     "give up the search for a plan (default 10s)" },
	[OPT_FORCE] = { "force", NULL,
			"run even if the deadlines are not proven, or the CPU is taken" },
	[OPT_REQUIRE_RT] = { "require-rt", NULL,
			     "refuse to run without SCHED_FIFO and locked memory" },
	[OPT_JSON] = { "json", NULL, "write JSON" },
	[OPT_NO_FOLLOW] = { "no-follow", NULL, "show what there is, and end" },
	[OPT_TASK] = { "task", "NAME", "only this task; repeat it for several" },
	[OPT_KIND] = { "kind", "EVENT",
		       "only this kind, such as deadline_miss; repeat it for several" },
	[OPT_LEVEL] = { "level", "LEVEL", "only tasks of this criticality and above" },
	[OPT_OUTPUT] = { "output", "OUT.html", "where the page goes; - is standard output" },
	[OPT_PERFETTO] = { "perfetto", "OUT.json",
			   "write Chrome trace JSON, which Perfetto opens" },
	[OPT_JOURNAL] = { "journal", NULL, "write to the journal, not to standard output" },
	[OPT_LOG] = { "log", "FILE", "keep a JSON Lines log in FILE and FILE.1" },
	[OPT_LOG_SIZE] = { "log-size", "SIZE", "of the two together (default 16M)" },
	[OPT_METRICS] = { "metrics", "FILE", "keep Prometheus metrics in this file" },
	[OPT_RECORDINGS] = { "recordings", "FOLDER",
			     "save the jobs around a violation as a trace" },
	[OPT_RECORDINGS_SIZE] = { "recordings-size", "SIZE",
				  "of all of them; the oldest go first (default 64M)" },
	[OPT_STATE] = { "state", "FOLDER",
			"where it keeps its place (default the runtime folder)" },
	[OPT_UNIT] = { "unit", "U", "ns, us, ms or s, for an imported file's bare numbers" },
	[OPT_TICK] = { "tick", "DURATION",
		       "the length of a tick, where the file does not give it" },
	[OPT_BUDGET] = { "budget", "DURATION", "for the tasks to which the file gives none" },
	[OPT_ROOT] = { "root", "FOLDER", "examine this copy of another host's /proc and /sys" },
	[OPT_CONTROL_GROUP] = { "control-group", "GROUP",
				"its members may activate, feed ports and reload" },
	[OPT_PID] = { "pid", "PID", NULL },
	[OPT_MEASURE] = { "measure", "FD", NULL },
	[OPT_READY_FD] = { "ready-fd", "FD", NULL },
	[OPT_CHANNEL] = { "channel", "PATH", NULL },
};

/* It lives as long as the program, like argv. */
static struct given_option *given_options;

const char *option_name(enum option_id id)
{
	return table[id].name;
}

bool option_has_value(enum option_id id)
{
	return table[id].value;
}

static void print_help(const struct usage *usage)
{
	printf("Usage: %s %s [OPTION...]\n\n%s\n\n", usage->command, usage->operands,
	       usage->summary);
	for (int id = 0; id < OPTIONS; id++) {
		if (!(usage->options & OPTION(id)) || !table[id].help)
			continue;

		int width = printf("  %s--%s %s", id == OPT_OUTPUT ? "-o, " : "", table[id].name,
				   table[id].value ? table[id].value : "");

		printf("%s%*s%s\n", width > 26 ? "\n" : "", width > 26 ? 27 : 27 - width, "",
		       table[id].help);
	}
	printf("  --help, --version\n\nExamples:\n%s", usage->examples);
}

static void refuse_option(const struct usage *usage, const struct option *known, const char *word)
{
	const char *names[OPTIONS + 3] = { NULL };
	char *bare = must_format("%s", word + strspn(word, "-"));

	for (int i = 0; known[i].name; i++)
		names[i] = known[i].name;
	bare[strcspn(bare, "=")] = '\0';

	const char *nearest = text_nearest(names, bare);

	if (text_distance(nearest, bare) <= 2 && strcmp(nearest, bare) != 0)
		say("%s: unknown option %s; did you mean --%s?", usage->command, word, nearest);
	else
		say("%s: unknown option %s; see %s --help", usage->command, word, usage->command);
	free(bare);
}

/* As getopt_long(), for which 1 is an operand. A negative number is one too. */
static int next_word(int argc, char **argv, const struct option *known)
{
	if (optind < argc && argv[optind][0] == '-' && argv[optind][1] &&
	    strchr("0123456789.", argv[optind][1])) {
		optarg = argv[optind++];
		return 1;
	}
	return getopt_long(argc, argv, "-:ho:", known, NULL);
}

void options_parse(struct options *options, const struct usage *usage, int argc, char **argv)
{
	struct option known[OPTIONS + 3] = { { "help", no_argument, NULL, 'h' },
					     { "version", no_argument, NULL, 'V' } };
	int count = 2, operands = 0;

	setlocale(LC_CTYPE, "C.UTF-8"); /* for the widths of names */
	for (int id = 0; id < OPTIONS; id++)
		if (usage->options & OPTION(id))
			known[count++] = (struct option){ table[id].name, table[id].value != NULL,
							  NULL, FIRST_CODE + id };
	given_options = must_calloc((size_t)argc, sizeof(*given_options));
	*options = (struct options){ .given = given_options };

	for (int code, at = optind; (code = next_word(argc, argv, known)) != -1; at = optind) {
		const char *word = argv[at];

		/* Abbreviations are refused: a later release's options would make them ambiguous.
		 */
		if ((code == 'o' && usage->options & OPTION(OPT_OUTPUT)) ||
		    (code >= FIRST_CODE &&
		     strcspn(word + 2, "=") == strlen(table[code - FIRST_CODE].name))) {
			enum option_id id =
				code == 'o' ? OPT_OUTPUT : (enum option_id)(code - FIRST_CODE);

			options->values[id] = table[id].value ? optarg : "";
			given_options[options->given_count++] =
				(struct given_option){ id, options->values[id] };
		} else if (code == 1) {
			options->operands[operands++ % MOST_OPERANDS] = optarg;
		} else if (code == 'h' || code == 'V') {
			if (code == 'h')
				print_help(usage);
			else
				puts("tactus " TACTUS_VERSION);
			exit(options_finish(STATUS_GOOD));
		} else {
			if (code == ':')
				say("%s: %s needs a value; see %s --help", usage->command, word,
				    usage->command);
			else
				refuse_option(usage, known, word);
			exit(STATUS_BAD_INPUT);
		}
	}
	while (optind < argc)
		options->operands[operands++ % MOST_OPERANDS] = argv[optind++];
	if (operands < usage->least || operands > usage->most) {
		say("%s: too %s arguments; usage: %s %s [OPTION...]", usage->command,
		    operands < usage->least ? "few" : "many", usage->command, usage->operands);
		exit(STATUS_BAD_INPUT);
	}
}

static _Noreturn void refuse_value(const struct options *options, enum option_id id,
				   const char *why, const char *more)
{
	say("tactus: --%s \"%s\" %s%s", table[id].name, options->values[id], why, more);
	exit(STATUS_BAD_INPUT);
}

int64_t options_duration(const struct options *options, enum option_id id, int64_t otherwise_ns)
{
	struct shown why;

	if (options->values[id] && !duration_parse(options->values[id], &otherwise_ns, &why))
		refuse_value(options, id, why.s, "");
	return otherwise_ns;
}

uint64_t options_number(const struct options *options, enum option_id id, uint64_t otherwise)
{
	const char *text = options->values[id];

	if (!text)
		return otherwise;
	errno = 0;

	uint64_t number = strtoull(text, NULL, 10);

	if (errno || !*text || text[strspn(text, "0123456789")])
		refuse_value(options, id,
			     "is not a whole number of up to 64 bits; write one such as 7", "");
	return number;
}

int64_t options_size(const struct options *options, enum option_id id, int64_t otherwise)
{
	static const char *const units[] = { "", "K", "M", "G", NULL };
	char *unit;

	if (!options->values[id])
		return otherwise;

	long long number = strtoll(options->values[id], &unit, 10);
	int power = text_find(units, unit);

	if (power < 0 || number < 0 || sat_mul(number, INT64_C(1) << 10 * power) < 4096)
		refuse_value(options, id,
			     "is not a size of at least 4K; write one such as 512K, 16M or 1G", "");
	return sat_mul(number, INT64_C(1) << 10 * power);
}

int options_choice(const struct options *options, enum option_id id, const char *const choices[],
		   int otherwise)
{
	if (!options->values[id])
		return otherwise;

	int choice = text_find(choices, options->values[id]);

	if (choice < 0)
		refuse_value(options, id, "is unknown; choose ", text_choices(choices).s);
	return choice;
}

struct taskset *options_apply(const struct options *options, struct taskset *set,
			      struct script *script)
{
	int policy = options_choice(options, OPT_POLICY, policy_names, -1);

	bool good = true;

	if (!set)
		return NULL;
	if (policy >= 0)
		set->policy = (enum policy)policy;
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		if (given->id >= OPT_INJECT && given->id <= OPT_STALL)
			good &= script_parse(script, set, (enum cue_kind)(given->id - OPT_INJECT),
					     given->value);
	if (good)
		return set;
	script_free(script);
	taskset_free(set);
	return NULL;
}

int options_finish(enum status status)
{
	if ((!fflush(stdout) && !ferror(stdout)) || errno == EPIPE)
		return (int)status;
	say("tactus: cannot write to standard output: %s", strerror(errno));
	return STATUS_HOST_REFUSED;
}
