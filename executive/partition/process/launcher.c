#include "executive/partition/process/launcher.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "executive/partition/link.h"
#include "executive/partition/process/refusals.h"
#include "executive/partition/process/worker.h"

#define PARENT_DIED SIGUSR1

struct launcher {
	struct worker *worker;
	int restarter_fd, signal_fd;
	int listener; /* for the worker's refused calls, or -1 */
	struct refusals refusals;
};

/* Returns a descriptor that reads the signals of a child's end, and of the executive's. */
static int prepare_process(bool is_debugged)
{
	int oom = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
	sigset_t signals;

	/* Where memory runs out, the kernel picks a partition before the executive. */
	if (oom >= 0) {
		dprintf(oom, "500");
		close(oom);
	}
	sigfillset(&signals);
	sigprocmask(SIG_SETMASK, &signals, NULL);
	signal(SIGCHLD, SIG_DFL);
	prctl(PR_SET_PDEATHSIG, PARENT_DIED);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	/* No other partition can reach a worker's memory, and no core dump holds up its restart. */
	prctl(PR_SET_DUMPABLE, is_debugged);
	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, PARENT_DIED);
	return signalfd(-1, &signals, SFD_CLOEXEC);
}

static int receive_listener(int socket)
{
	struct message message;
	bool received = link_receive(socket, &message);

	close(socket);
	return received ? message.fd : -1;
}

static pid_t start_worker(struct launcher *launcher, struct message start)
{
	struct worker *worker = launcher->worker;
	pid_t parent = getpid();
	int ends[2] = { -1, -1 };

	/* The restarter has set the epoch, which comes first. */
	memset(&worker->mailbox->life, 0,
	       mailbox_size(worker->schedule->set, worker->partition) -
		       offsetof(struct mailbox, life));

	pid_t pid = link_open(ends) ? fork() : -1;

	if (!pid) {
		close(launcher->restarter_fd);
		close(launcher->signal_fd);
		close(ends[0]);
		worker->socket = start.fd;
		if (setpgid(0, 0) || prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
			_exit(STATUS_HOST_REFUSED);
		worker_run(worker, ends[1], start.number);
	}
	if (pid < 0)
		pid = -errno;
	else
		setpgid(pid, pid);
	close(start.fd);
	close(ends[1]);
	launcher->listener = receive_listener(ends[0]);
	return pid;
}

/* Reaps the orphans that have ended. Returns the worker's status once it has, and -1 before. */
static int look_for_ending(pid_t pid)
{
	for (;;) {
		siginfo_t child = { 0 };

		if (waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT) || !child.si_pid)
			return -1;
		if (child.si_pid == pid)
			return child.si_code == CLD_EXITED ? W_EXITCODE(child.si_status, 0)
							   : child.si_status;
		waitpid(child.si_pid, NULL, 0);
	}
}

/* Returns the worker's status, or -1 if the executive has gone first. */
static int await_ending(struct launcher *launcher, pid_t pid)
{
	struct pollfd waits[] = { { launcher->restarter_fd, POLLIN, 0 },
				  { launcher->signal_fd, POLLIN, 0 },
				  { launcher->listener, POLLIN, 0 } };
	struct signalfd_siginfo info;
	int status = -1;

	while (status < 0 && poll(waits, ARRAY_SIZE(waits), -1) > 0 && !waits[0].revents) {
		if (waits[2].revents & POLLIN)
			refusals_answer(&launcher->refusals, launcher->worker, pid, waits[2].fd);
		else if (waits[2].revents)
			waits[2].fd = -1;
		if (!waits[1].revents)
			continue;
		if (read(launcher->signal_fd, &info, sizeof(info)) <= 0 ||
		    info.ssi_signo != SIGCHLD)
			break;
		status = look_for_ending(pid);
	}
	return status;
}

static void reap_all(void)
{
	while (wait(NULL) > 0)
		;
}

void launcher_serve(struct worker *worker, int restarter_fd)
{
	struct launcher launcher = { .worker = worker,
				     .restarter_fd = restarter_fd,
				     .signal_fd = prepare_process(worker->runtime.is_debugged) };

	for (struct message start; link_receive(restarter_fd, &start);) {
		reap_all();

		pid_t pid = start_worker(&launcher, start);

		link_send(restarter_fd, (struct message){ LINK_STARTED, pid, -1 });
		if (pid < 0)
			break;

		int status = await_ending(&launcher, pid);

		kill(-pid, SIGKILL);
		if (launcher.listener >= 0)
			close(launcher.listener);
		if (status < 0 ||
		    !link_send(restarter_fd, (struct message){ LINK_ENDED, status, -1 }))
			break;
	}
	reap_all();
}
