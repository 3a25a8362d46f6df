#include "executive/daemon/process_signals.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "executive/core/interpose/handlers.h"

/* No library can take these. */
static const int stop_signals[] = { SIGTERM, SIGINT, SIGQUIT };
/* These end the run too, unless a library has a use for them. */
static const int other_signals[] = { SIGHUP,  SIGUSR1, SIGUSR2, SIGALRM,
				     SIGXCPU, SIGXFSZ, SIGPWR,	SIGIO };

/* A handler has no other way to find them. */
static struct executive *attached;
static volatile sig_atomic_t ender, last_status;
/* A device that a task opens would become the process's terminal, and send it signals. */
static bool has_no_terminal;

static void on_stop(int number, siginfo_t *info, void *context)
{
	bool from_terminal = info->si_code == SI_KERNEL &&
			     (number == SIGHUP || number == SIGINT || number == SIGQUIT);
	int saved_errno = errno;

	if (!handlers_are_ours()) {
		if (!handlers_forward(number, info, context))
			handlers_raise_default(number);
	} else if (!from_terminal || !has_no_terminal) {
		ender = ender ? ender : number;
		executive_stop(attached);
	}
	errno = saved_errno;
}

static void on_continue(int number)
{
	(void)number;
	executive_note_continued(attached);
}

/* Unlike SIG_IGN, this is not passed on to the programs that a task starts. */
static void ignore(int number)
{
	(void)number;
}

sigset_t process_signals_of_stop(void)
{
	sigset_t stops;

	sigemptyset(&stops);
	sigaddset(&stops, SIGHUP);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		sigaddset(&stops, stop_signals[i]);
	return stops;
}

void process_signals_attach(struct executive *executive)
{
	struct sigaction action = { .sa_sigaction = on_stop,
				    .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK },
			 old;
	int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	sigset_t continues;

	attached = executive;
	/* Of two that come together, the first is named. */
	action.sa_mask = process_signals_of_stop();
	has_no_terminal = terminal < 0 && errno == ENXIO;
	if (terminal >= 0)
		close(terminal);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		handlers_claim(stop_signals[i], &action);
	for (size_t i = 0; i < ARRAY_SIZE(other_signals); i++)
		if (!sigaction(other_signals[i], NULL, &old) && old.sa_handler == SIG_DFL)
			handlers_claim_unless_wanted(other_signals[i], &action);
	/* A task that writes to a closed pipe gets EPIPE, and the others go on. */
	handlers_claim_unless_wanted(
		SIGPIPE, &(struct sigaction){ .sa_handler = ignore, .sa_flags = SA_RESTART });
	/* SIGCONT goes to a real-time thread, so that it knows before its job goes on. */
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

int process_signals_ender(void)
{
	return ender;
}

static void end_now(int number)
{
	(void)number;
	syscall(SYS_exit_group, last_status);
}

void process_signals_end_within(unsigned seconds, enum status status)
{
	last_status = (int)status;
	handlers_claim(SIGALRM, &(struct sigaction){ .sa_handler = end_now });
	alarm(seconds);
}
