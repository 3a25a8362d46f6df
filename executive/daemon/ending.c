#include "executive/daemon/ending.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/core/interpose/exits.h"
#include "executive/core/interpose/handlers.h"
#include "executive/daemon/process_signals.h"

/* A stuck thread may hold the lock of a stream. */
#define FLUSH_LIMIT_S 2
/* For the finis, after a crash that may have wrecked the process. */
#define CRASH_LIMIT_NS (15 * NS_PER_S)

/* A thread that exits or crashes has no other way to find it. */
static struct {
	struct executive *executive;
	const char *set_name;
	atomic_bool by_thread;
	int signal, status;
} ending;

static void report_signal(int number)
{
	say("tactus: %s: SIG%s ended the run", ending.set_name, sigabbrev_np(number));
}

static enum status conclude(enum status status)
{
	sigset_t stops = process_signals_of_stop();
	int signal = ending.by_thread ? ending.signal : process_signals_ender();
	/* Where the signal would have ended the process, whoever started it still learns so. */
	bool is_fatal = signal && !sigismember(&stops, signal);

	exits_watch(NULL);
	if (ending.by_thread && !signal)
		status = (enum status)(ending.status & 0xff);
	if (ending.by_thread || is_fatal || executive_was_abandoned(ending.executive))
		process_signals_end_within(FLUSH_LIMIT_S, is_fatal ? STATUS_FAILED : status);
	if (ending.by_thread && signal)
		say("tactus: %s: a library's thread crashed with SIG%s, which ended the run; a "
		    "\"partition\" would contain that",
		    ending.set_name, sigabbrev_np(signal));
	else if (ending.by_thread)
		say("tactus: %s: a library called exit(%d) outside a job, which ended the run; a "
		    "\"partition\" would contain that",
		    ending.set_name, ending.status);
	else if (signal)
		report_signal(signal);
	if (!ending.by_thread && !is_fatal && !executive_was_abandoned(ending.executive))
		return status;
	fflush(NULL);
	if (is_fatal)
		handlers_raise_default(signal);
	_exit((int)status);
}

/* It returns only for a crash that is to end the process as it is. */
static void end_for_thread(int signal, int status)
{
	bool is_main = gettid() == getpid();

	if (signal && is_main)
		return;
	if (!atomic_exchange(&ending.by_thread, true)) {
		ending.signal = signal;
		ending.status = status;
	}
	executive_stop(ending.executive);
	/* A library's signal handler has interrupted the run's supervision. */
	if (is_main)
		conclude(executive_resume(ending.executive));
	for (int64_t until_ns = signal ? monotonic_ns() + CRASH_LIMIT_NS : NEVER;
	     monotonic_ns() < until_ns;)
		pause_ns(NS_PER_S);
}

enum status ending_run(struct executive *executive, const char *set_name)
{
	ending.executive = executive;
	ending.set_name = set_name;
	exits_watch(end_for_thread);
	return conclude(executive_run(executive));
}
