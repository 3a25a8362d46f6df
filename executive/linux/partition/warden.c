/*
 * tactus-partition: the warden of one partition. It reads the task set once, and forks a worker for
 * each start. It adopts the worker's descendants, and ends them all with it, or with the executive.
 */
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "config/taskset_json.h"
#include "executive/linux/partition/worker.h"
#include "executive/linux/roster.h"

#define KEEPER_FD 3
#define PARENT_DIED SIGUSR1

struct worker worker;

static int signal_fd;

/* Leaves the standard descriptors, with no input, and the keeper's socket. */
static bool tidy_descriptors(void)
{
	if (dup2(STDIN_FILENO, KEEPER_FD) < 0)
		return false;
	if (syscall(SYS_close_range, KEEPER_FD + 1, ~0u, 0))
		for (int fd = KEEPER_FD + 1; fd < 4096; fd++)
			close(fd);
	close(STDIN_FILENO);
	return open("/dev/null", O_RDONLY) == STDIN_FILENO;
}

static void take_office(void)
{
	int oom = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
	sigset_t signals;
	void *frame;

	/* Where memory runs out, the kernel picks a partition before the executive. */
	if (oom >= 0) {
		dprintf(oom, "500");
		close(oom);
	}
	sigfillset(&signals);
	sigprocmask(SIG_SETMASK, &signals, NULL);
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, PARENT_DIED);
	signal_fd = signalfd(-1, &signals, SFD_CLOEXEC);
	prctl(PR_SET_PDEATHSIG, PARENT_DIED);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	/* No other partition can reach a worker's memory, and no core dump holds up its restart. */
	prctl(PR_SET_DUMPABLE, 0);
	backtrace(&frame, 1); /* its first use loads the unwinder */
	code_scan();
}

static int receive_descriptor(enum verb verb)
{
	struct message message;

	if (link_receive(KEEPER_FD, &message) && message.verb == (int32_t)verb)
		return message.fd;
	say("tactus-partition: only tactusd starts this program; use `tactus run`");
	exit(STATUS_BAD_INPUT);
}

static bool read_set(int fd, const char *path, const char *partition)
{
	struct stat file;

	if (fstat(fd, &file))
		return false;

	char *text = must_calloc((size_t)file.st_size + 1, 1);

	if (pread(fd, text, (size_t)file.st_size, 0) == file.st_size)
		worker.set = taskset_json_parse(path, text);
	free(text);
	close(fd);
	if (!worker.set)
		return false;
	runtime.path = path;
	worker.partition = taskset_add_partition(worker.set, partition);
	free(roster_enrol(worker.set));
	worker.tasks = library_create_tasks(worker.set);
	port_create_all(worker.set, worker.tasks);
	return true;
}

static bool map_shared_memory(int mailbox_fd, int ports_fd)
{
	worker.mailbox = mmap(NULL, mailbox_size(worker.set, worker.partition),
			      PROT_READ | PROT_WRITE, MAP_SHARED, mailbox_fd, 0);
	close(mailbox_fd);
	if (worker.mailbox == MAP_FAILED || (ports_fd >= 0 && ports_open(&runtime.ports, ports_fd)))
		return false;
	if (ports_fd >= 0)
		close(ports_fd);
	port_place_drafts(worker.set, worker.partition, worker.mailbox->drafts);
	return true;
}

static pid_t start_worker(struct message start)
{
	pid_t warden = getpid();

	/* The keeper has set the epoch, which comes first. */
	memset(&worker.mailbox->life, 0,
	       mailbox_size(worker.set, worker.partition) - offsetof(struct mailbox, life));

	pid_t pid = fork();

	if (!pid) {
		close(KEEPER_FD);
		close(signal_fd);
		worker.socket = start.fd;
		if (setpgid(0, 0) || prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != warden)
			_exit(STATUS_HOST_REFUSED);
		worker_run(start.number);
	}
	if (pid < 0)
		pid = -errno;
	else
		setpgid(pid, pid);
	close(start.fd);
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
static int await_ending(pid_t pid)
{
	struct pollfd waits[] = { { KEEPER_FD, POLLIN, 0 }, { signal_fd, POLLIN, 0 } };
	struct signalfd_siginfo info;
	int status = -1;

	while (status < 0 && poll(waits, ARRAY_SIZE(waits), -1) > 0 && !waits[0].revents &&
	       read(signal_fd, &info, sizeof(info)) > 0 && info.ssi_signo == SIGCHLD)
		status = look_for_ending(pid);
	return status;
}

static void reap_all(void)
{
	while (wait(NULL) > 0)
		;
}

int main(int argc, char **argv)
{
	if (!tidy_descriptors())
		return STATUS_HOST_REFUSED;

	int set_fd = receive_descriptor(LINK_SET), mailbox_fd = receive_descriptor(LINK_MAILBOX);
	int ports_fd = receive_descriptor(LINK_PORTS);

	if (argc != 3 || !read_set(set_fd, argv[1], argv[2]) ||
	    !map_shared_memory(mailbox_fd, ports_fd))
		return STATUS_HOST_REFUSED;
	take_office();
	for (struct message start; link_receive(KEEPER_FD, &start);) {
		reap_all();

		pid_t pid = start_worker(start);

		link_send(KEEPER_FD, (struct message){ LINK_STARTED, pid, -1 });
		if (pid < 0)
			break;

		int status = await_ending(pid);

		kill(-pid, SIGKILL);
		if (status < 0 || !link_send(KEEPER_FD, (struct message){ LINK_ENDED, status, -1 }))
			break;
	}
	reap_all();
	return STATUS_GOOD;
}
