#include "executive/linux/partition/warden_link.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "executive/linux/executive.h"
#include "executive/linux/partition/link.h"

/* For its processes to be gone. One that hangs in the kernel is left to the warden. */
#define DISMISS_LIMIT_NS (2 * NS_PER_S)

/* posix_spawn() copies no page table, so the real-time thread takes no fault afterwards. */
static int spawn(pid_t *pid, const struct partition *partition, int socket)
{
	char *self = realpath("/proc/self/exe", NULL);
	char *path = must_format("%s/tactus-partition", self ? dirname(self) : ".");
	char *argv[] = { "tactus-partition", exec.absolute_path, (char *)partition->name, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
	/* In a group of its own, Ctrl-C does not end it before its `fini`. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

	int error = posix_spawn(pid, path, &actions, &attributes, argv, environ);

	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	free(path);
	free(self);
	return -error;
}

static bool brief(const struct warden *warden, const struct partition *partition)
{
	int text = memfd_create("tactus-set", MFD_CLOEXEC);
	bool sent = text >= 0 && dprintf(text, "%s", partition->set->text) > 0 &&
		    link_send(warden->socket, (struct message){ LINK_SET, 0, text }) &&
		    link_send(warden->socket,
			      (struct message){ LINK_MAILBOX, 0, partition->mailbox_fd }) &&
		    link_send(warden->socket, (struct message){ LINK_PORTS, 0, exec.ports_fd });

	if (text >= 0)
		close(text);
	return sent;
}

static int appoint(struct warden *warden, const struct partition *partition)
{
	int ends[2];

	if (!link_open(ends))
		return -errno;
	warden->socket = ends[0];

	int error = spawn(&warden->pid, partition, ends[1]);

	close(ends[1]);
	if (error)
		warden->pid = 0;
	return error || brief(warden, partition) ? error : -EPIPE;
}

pid_t warden_start_worker(struct warden *warden, const struct partition *partition,
			  int *worker_socket)
{
	struct message answer = { LINK_STARTED, warden->pid ? 0 : appoint(warden, partition), -1 };
	int ends[2] = { -1, -1 };

	if (!answer.number && !link_open(ends))
		answer.number = -errno;
	if (!answer.number) {
		if (!link_send(warden->socket,
			       (struct message){ LINK_START, partition->bare, ends[1] }) ||
		    !link_receive(warden->socket, &answer))
			answer.number = -EPIPE;
		close(ends[1]);
		*worker_socket = ends[0];
		if (answer.number < 0)
			close(ends[0]);
	}
	if (answer.number < 0)
		warden_dismiss(warden);
	return answer.number;
}

int warden_take_ending(struct warden *warden, pid_t worker)
{
	struct message ending;

	if (link_receive(warden->socket, &ending))
		return ending.number;
	/* The warden was killed, and the worker with it, but not the worker's children. */
	kill(-worker, SIGKILL);
	warden_dismiss(warden);
	return SIGKILL;
}

void warden_dismiss(struct warden *warden)
{
	int64_t until_ns = monotonic_ns() + DISMISS_LIMIT_NS;

	if (warden->socket >= 0) {
		shutdown(warden->socket, SHUT_RDWR);
		close(warden->socket);
	}
	while (warden->pid && !waitpid(warden->pid, NULL, WNOHANG) && monotonic_ns() < until_ns)
		pause_ns(200 * NS_PER_US);
	*warden = NO_WARDEN;
}
