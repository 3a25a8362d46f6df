#include "executive/partition/launcher_link.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "executive/partition/link.h"

/* For its processes to be gone. One that hangs in the kernel is left to the launcher. */
#define STOP_LIMIT_NS (2 * NS_PER_S)

/* posix_spawn() copies no page table, so the real-time thread takes no fault afterwards. */
static int spawn(pid_t *pid, const struct partition *partition, int socket)
{
	const struct partition_setup *setup = &partition->setup;
	char *argv[] = { "tactus-partition", (char *)setup->set_path, (char *)setup->name, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;

	posix_spawn_file_actions_init(&actions);
	/* In a group of its own, Ctrl-C does not end it before its `fini`. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

	int error = posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);

	if (!error)
		error = posix_spawn(pid, setup->launcher_path, &actions, &attributes, argv,
				    environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return -error;
}

static bool send_files(const struct launcher *launcher, const struct partition *partition)
{
	int text = memfd_create("tactus-set", MFD_CLOEXEC);
	int32_t flags = (partition->setup.set->is_recorded ? LINK_IS_RECORDED : 0) |
			(partition->setup.runtime->is_debugged ? LINK_IS_DEBUGGED : 0);
	bool sent =
		text >= 0 && dprintf(text, "%s", partition->setup.set->text) > 0 &&
		link_send(launcher->socket, (struct message){ LINK_SET, flags, text }) &&
		link_send(launcher->socket,
			  (struct message){ LINK_MAILBOX, 0, partition->mailbox_fd }) &&
		link_send(launcher->socket, (struct message){ LINK_PORTS, 0, partition->ports_fd });

	if (text >= 0)
		close(text);
	return sent;
}

static int start_launcher(struct launcher *launcher, const struct partition *partition)
{
	int ends[2];

	if (!link_open(ends))
		return -errno;
	launcher->socket = ends[0];

	int error = spawn(&launcher->pid, partition, ends[1]);

	close(ends[1]);
	if (error)
		launcher->pid = 0;
	return error || send_files(launcher, partition) ? error : -EPIPE;
}

pid_t launcher_start_worker(struct launcher *launcher, const struct partition *partition,
			    int *worker_socket)
{
	struct message answer = { LINK_STARTED,
				  launcher->pid ? 0 : start_launcher(launcher, partition), -1 };
	int ends[2] = { -1, -1 };

	if (!answer.number && !link_open(ends))
		answer.number = -errno;
	if (!answer.number) {
		if (!link_send(launcher->socket,
			       (struct message){ LINK_START, partition->bare, ends[1] }) ||
		    !link_receive(launcher->socket, &answer))
			answer.number = -EPIPE;
		close(ends[1]);
		*worker_socket = ends[0];
		if (answer.number < 0)
			close(ends[0]);
	}
	if (answer.number < 0)
		launcher_stop(launcher);
	return answer.number;
}

int launcher_take_ending(struct launcher *launcher, pid_t worker)
{
	struct message ending;

	if (link_receive(launcher->socket, &ending))
		return ending.number;
	/* The launcher was killed, and the worker with it, but not the worker's children. */
	kill(-worker, SIGKILL);
	launcher_stop(launcher);
	return SIGKILL;
}

void launcher_stop(struct launcher *launcher)
{
	int64_t until_ns = monotonic_ns() + STOP_LIMIT_NS;

	if (launcher->socket >= 0) {
		shutdown(launcher->socket, SHUT_RDWR);
		close(launcher->socket);
	}
	while (launcher->pid && !waitpid(launcher->pid, NULL, WNOHANG) && monotonic_ns() < until_ns)
		pause_ns(200 * NS_PER_US);
	*launcher = NO_LAUNCHER;
}
