#include "executive/daemon/retry.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/daemon/notify.h"
#include "executive/daemon/process_signals.h"

/* Together they take longer than a fifth of the unit's StartLimitIntervalSec. */
#define MOST_RETRIES 10
#define PAUSE_S 2
#define FLUSH_LIMIT_S 5
#define MOST_DESCRIPTORS 65536
#define POLL_NS (10 * NS_PER_MS)
#define COUNT_VARIABLE "TACTUS_RETRIES_SO_FAR"

void retry_prepare(struct retry *retry, char **argv)
{
	const char *count = getenv(COUNT_VARIABLE);

	*retry = (struct retry){ .argv = argv,
				 .folder = get_current_dir_name(),
				 .count = count ? (int)strtol(count, NULL, 10) : 0 };
	sched_getaffinity(0, sizeof(retry->cpus), &retry->cpus);
	unsetenv(COUNT_VARIABLE);
}

/* Returns false where a stop signal comes. A later one stays pending for the next try. */
static bool pause_and_block_stops(void)
{
	int64_t until_ns = monotonic_ns() + PAUSE_S * NS_PER_S;
	sigset_t stops = process_signals_of_stop();

	while (!process_signals_ender() && monotonic_ns() < until_ns)
		pause_ns(POLL_NS);
	pthread_sigmask(SIG_BLOCK, &stops, NULL);
	return !process_signals_ender();
}

static void replace_process(const struct retry *retry)
{
	char program[PATH_MAX], count[16];

	if (!realpath("/proc/self/exe", program) || (retry->folder && chdir(retry->folder)))
		return;
	snprintf(count, sizeof(count), "%d", retry->count + 1);
	setenv(COUNT_VARIABLE, count, true);
	sched_setaffinity(0, sizeof(retry->cpus), &retry->cpus);
	/* A device that the failed `init` left open could be busy for the next. */
	for (long fd = (long)min64(sysconf(_SC_OPEN_MAX), MOST_DESCRIPTORS); --fd > STDERR_FILENO;)
		close((int)fd);
	execv(program, retry->argv);
}

enum status retry_start_afresh(const struct retry *retry, const struct service *service)
{
	if (process_signals_ender())
		return STATUS_GOOD;
	if (retry->count >= MOST_RETRIES)
		return STATUS_INIT_FAILED;
	/* An `init` that crashed may have left the C library locked. */
	process_signals_end_within(PAUSE_S + FLUSH_LIMIT_S, STATUS_INIT_FAILED);
	fflush(NULL);
	say("tactus: trying again in %d s", PAUSE_S);
	notify("STATUS=%s; trying again", service->failure);
	if (!pause_and_block_stops())
		return STATUS_GOOD;
	process_signals_end_within(0, STATUS_INIT_FAILED);
	replace_process(retry);
	return STATUS_INIT_FAILED;
}
