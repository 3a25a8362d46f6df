#include "executive/daemon/process_signals.h"

#include <errno.h>
#include <unistd.h>

/* A handler has no other way to find it. */
static struct executive *attached;
static volatile sig_atomic_t stop_came;

static void on_stop(int number)
{
	int saved_errno = errno;

	(void)number;
	stop_came = true;
	executive_stop(attached);
	errno = saved_errno;
}

static void on_continue(int number)
{
	(void)number;
	executive_note_continued(attached);
}

sigset_t process_signals_of_stop(void)
{
	sigset_t stops;

	sigemptyset(&stops);
	sigaddset(&stops, SIGTERM);
	sigaddset(&stops, SIGINT);
	sigaddset(&stops, SIGHUP);
	return stops;
}

void process_signals_attach(struct executive *executive)
{
	struct sigaction action = { .sa_handler = on_stop, .sa_flags = SA_RESTART }, hang_up;
	sigset_t continues;

	attached = executive;
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	if (!sigaction(SIGHUP, NULL, &hang_up) && hang_up.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	/* A task that writes to a closed pipe gets EPIPE, and the others go on. */
	signal(SIGPIPE, SIG_IGN);
	/* SIGCONT goes to the real-time thread, so that it knows before its job goes on. */
	sigemptyset(&continues);
	sigaddset(&continues, SIGCONT);
	pthread_sigmask(SIG_SETMASK, &continues, NULL);
	process_signals_watch_continues();
}

void process_signals_watch_continues(void)
{
	sigaction(SIGCONT,
		  &(struct sigaction){ .sa_handler = on_continue,
				       .sa_flags = SA_RESTART | SA_ONSTACK },
		  NULL);
}

bool process_signals_stop_came(void)
{
	return stop_came;
}

void process_signals_end_within(unsigned seconds)
{
	signal(SIGALRM, SIG_DFL);
	alarm(seconds);
}
