/* tactus run: starts the executive and a monitor, writes the trace, and sums the run up. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/channel/reader.h"
#include "executive/daemon/options.h"
#include "monitor/jsonl.h"
#include "monitor/table.h"
#include "tools/cli/child.h"
#include "tools/cli/command.h"
#include "tools/cli/out_file.h"

#define POLL_NS (5 * NS_PER_MS)
/* After the run, a slow CPU or terminal may leave the monitor with much to print. */
#define MONITOR_IDLE_NS (2 * NS_PER_S)
#define MONITOR_PATIENCE_NS (30 * NS_PER_S)

static struct child executive;
static volatile sig_atomic_t interrupted;

static void on_stop(int number)
{
	interrupted = number;
	child_signal(&executive, number);
	/* These two need not end the run: a task may have a use for SIGHUP. */
	if (number == SIGHUP || number == SIGPIPE)
		child_signal(&executive, SIGTERM);
	child_signal(&executive, SIGCONT);
}

static void forward_stop_signals(void)
{
	struct sigaction action = { .sa_handler = on_stop, .sa_flags = SA_RESTART }, hang_up;

	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGQUIT, &action, NULL);
	if (!sigaction(SIGHUP, NULL, &hang_up) && hang_up.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
}

/* tactusd alone reads the task set, which may be a pipe. */
static bool start_executive(const struct options *options, int ready_fd, bool quiet_stdout)
{
	char **argv = must_calloc((size_t)options->given_count + 5, sizeof(char *));
	int count = 0;

	argv[count++] = must_format("tactusd");
	argv[count++] = must_format("--%s=%d", option_ready_fd.name, ready_fd);
	for (const struct given_option *given = options->given;
	     given < options->given + options->given_count; given++)
		if (given->option != &option_trace)
			argv[count++] = must_format("--%s%s%s", given->option->name,
						    given->option->value ? "=" : "", given->value);
	argv[count++] = must_format("--");
	argv[count++] = must_format("%s", options->operands[0]);

	bool started = child_start(
		&executive,
		(struct child_setup){ argv, ready_fd, SIGTERM, quiet_stdout,
				      .takes_debugger = options_value(options, &option_debug) });

	while (count)
		free(argv[--count]);
	free(argv);
	if (interrupted)
		child_signal(&executive, SIGTERM);
	return started;
}

/* Returns false where the executive ended before it had a channel. It has then said why. */
static bool await_channel(const struct options *options, bool quiet_stdout, char path[PATH_MAX])
{
	ssize_t length = 0;
	int ready[2];

	if (pipe2(ready, O_CLOEXEC))
		return false;

	bool started = start_executive(options, ready[1], quiet_stdout);

	close(ready[1]);
	if (started)
		length = read(ready[0], path, PATH_MAX - 1);
	close(ready[0]);
	path[length > 0 ? length : 0] = '\0';
	return length > 0;
}

/* The monitor inherits this. */
static void keep_off_its_cpus(const struct channel_reader *reader)
{
	cpu_set_t cpus;

	if (sched_getaffinity(0, sizeof(cpus), &cpus))
		return;
	for (uint32_t place = 0; place < taskset_places(channel_set(reader)); place++) {
		int cpu = channel_cpu(reader, place);

		if (cpu >= 0 && cpu < CPU_SETSIZE)
			CPU_CLR((size_t)cpu, &cpus);
	}
	sched_setaffinity(0, sizeof(cpus), &cpus); /* refused where no CPU would be left */
}

static void follow(struct channel_reader *reader, FILE *trace)
{
	struct record record;

	if (trace)
		out_file_begin(trace);
	for (enum reading reading; (reading = channel_read(reader, &record)) <= READ_WAIT;) {
		if (reading == READ_RECORD && trace)
			jsonl_print(trace, channel_set(reader), &record.event,
				    record_content(&record), stack_of(reader, &record));
		if (reading == READ_RECORD)
			continue;
		/* As in any pipeline, the run ends when its reader has gone. */
		if (trace && fflush(trace) && errno == EPIPE)
			on_stop(SIGPIPE);
		pause_ns(POLL_NS);
	}
}

static void print_summary(const struct channel_reader *reader)
{
	const struct taskset *set = channel_set(reader);
	struct tally *tallies = must_calloc(set->task_count, sizeof(*tallies));

	for (uint32_t i = 0; i < set->task_count; i++)
		tallies[i] = channel_statistics(reader, i).tally;
	putchar('\n');
	table_print_tallies(stdout, set, tallies);
	if (set->chain_count) {
		putchar('\n');
		table_print_live_chains(stdout, reader);
	}
	free(tallies);
}

static void attend(const char *path, struct channel_reader *reader, FILE *trace)
{
	char *argv[] = { "tactus-monitor", "--channel", (char *)path, NULL };
	struct child monitor;

	keep_off_its_cpus(reader);
	child_start(&monitor,
		    (struct child_setup){ argv, -1, SIGKILL, .stdout_to_stderr = trace == stdout });
	follow(reader, trace);
	child_reap(&executive, NEVER);
	child_signal(&monitor, SIGCONT);
	child_await_idleness(&monitor, MONITOR_IDLE_NS, MONITOR_PATIENCE_NS);
	child_reap(&monitor, 0);
	if (WIFSIGNALED(monitor.status) && WTERMSIG(monitor.status) != SIGPIPE && !interrupted)
		say("tactus: the monitor ended early; `tactus tail %s --no-follow` shows what it "
		    "left out",
		    channel_set(reader)->name);
	if (trace != stdout)
		print_summary(reader);
}

static enum status executive_status(bool began, bool left_unfinished)
{
	if (WIFSIGNALED(executive.status)) {
		if (interrupted && (WTERMSIG(executive.status) == SIGTERM ||
				    WTERMSIG(executive.status) == interrupted))
			return STATUS_GOOD;
		say("tactus: tactusd was ended by a signal: %s",
		    strsignal(WTERMSIG(executive.status)));
		return STATUS_FAILED;
	}
	/* Once jobs have run, any other status is that of a library's exit(). */
	if (!left_unfinished)
		return began && WEXITSTATUS(executive.status)
			       ? STATUS_FAILED
			       : (enum status)WEXITSTATUS(executive.status);
	say("tactus: tactusd exited with status %d in the middle of its run",
	    WEXITSTATUS(executive.status));
	return STATUS_FAILED;
}

static enum status run(const struct options *options)
{
	const char *trace_path = options_value(options, &option_trace);
	FILE *trace = trace_path ? out_file_open(trace_path, options->operands[0]) : NULL;
	struct channel_reader *reader = NULL;
	struct record record;
	char path[PATH_MAX];

	if (trace_path && !trace)
		return STATUS_BAD_INPUT;
	forward_stop_signals();
	executive.status = W_EXITCODE(STATUS_HOST_REFUSED, 0);
	if (await_channel(options, trace == stdout, path)) {
		reader = channel_open(path, trace, &standard_error);
		if (reader)
			attend(path, reader, trace);
	}
	child_reap(&executive, NEVER);

	enum reading last = reader ? channel_read(reader, &record) : READ_WAIT;
	enum status status = executive_status(reader, last == READ_DIED);

	if (last == READ_DAMAGED && trace) {
		say("tactus: %s: the trace is cut short, since the run's channel was damaged",
		    trace_path);
		status = STATUS_FAILED;
	}
	channel_close(reader);
	return out_file_close(trace, trace_path, status);
}

const struct command command_run = {
	.name = "run",
	.run = run,
	.usage = {
		.command = "tactus run",
		.operands = "FILE",
		.least = 1,
		.most = 1,
		.summary = "Proves the set, and runs it in real time.\nPrints violations as they come, and a table at the end. Ctrl-C ends the run.",
		.options = OPTION_LIST(RUN_OPTIONS, &option_trace),
		.examples = "  sudo tactus run brakes.json\n  tactus run brakes.json --for 10s --inject radio@3=forever --trace run.jsonl\n",
	},
};
