#include "executive/channel/control.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEAD_SIZE offsetof(struct control_request, value)
#define PATIENCE_S 5
#define RELOAD_PATIENCE_S 80
#define PATH_SIZE 4200

/* A socket's path is short, so a long folder is reached through a descriptor of it. */
static int attach(int fd, const char *folder, const char *set, bool as_server)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int folder_fd = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC), error = 0;

	if (folder_fd < 0)
		return -errno;
	if (snprintf(address.sun_path, sizeof(address.sun_path), "%s/%s.control", folder, set) >=
	    (int)sizeof(address.sun_path))
		snprintf(address.sun_path, sizeof(address.sun_path), "/proc/self/fd/%d/%s.control",
			 folder_fd, set);
	if (as_server ? bind(fd, (struct sockaddr *)&address, sizeof(address))
		      : connect(fd, (struct sockaddr *)&address, sizeof(address)))
		error = -errno;
	close(folder_fd);
	return error;
}

void control_remove(const char *folder, const char *set)
{
	char path[PATH_SIZE];

	snprintf(path, sizeof(path), "%s/%s.control", folder, set);
	unlink(path);
}

static int share(const char *folder, const char *set, gid_t group)
{
	char path[PATH_SIZE];

	snprintf(path, sizeof(path), "%s/%s.control", folder, set);
	return group != CONTROL_NO_GROUP && (lchown(path, (uid_t)-1, group) || chmod(path, 0660))
		       ? -errno
		       : 0;
}

int control_listen(const char *folder, const char *set, gid_t group)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0)
		return -errno;
	control_remove(folder, set);

	/* The file that bind() creates takes the socket's mode. */
	int error = fchmod(fd, 0600) ? -errno : attach(fd, folder, set, true);

	if (!error)
		error = share(folder, set, group);
	if (error)
		close(fd);
	return error ? error : fd;
}

bool control_receive(int fd, struct control_request *request, struct control_sender *sender)
{
	sender->size = sizeof(sender->address);

	ssize_t length = recvfrom(fd, request, sizeof(*request), 0,
				  (struct sockaddr *)&sender->address, &sender->size);

	if (length < (ssize_t)HEAD_SIZE || request->size != (size_t)length - HEAD_SIZE)
		request->verb = 0;
	request->name[sizeof(request->name) - 1] = '\0';
	return length >= 0;
}

void control_answer(int fd, const struct control_sender *sender,
		    const struct control_answer *answer)
{
	sendto(fd, answer, offsetof(struct control_answer, text) + strlen(answer->text), 0,
	       (const struct sockaddr *)&sender->address, sender->size);
}

void control_compose(struct control_request *request, enum control_verb verb, const char *name)
{
	memset(request, 0, HEAD_SIZE);
	request->verb = verb;
	snprintf(request->name, sizeof(request->name), "%s", name);
}

int control_ask(const char *folder, const char *set, const struct control_request *request,
		struct control_answer *answer)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct timeval patience = { .tv_sec = request->verb == CONTROL_RELOAD ? RELOAD_PATIENCE_S
									      : PATIENCE_S };
	sa_family_t any_name = AF_UNIX; /* the kernel picks one, for the answer to come to */

	if (fd < 0)
		return -errno;
	*answer = (struct control_answer){ 0 };
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));

	int error = bind(fd, (struct sockaddr *)&any_name, sizeof(any_name))
			    ? -errno
			    : attach(fd, folder, set, false);

	if (!error && (send(fd, request, HEAD_SIZE + request->size, 0) < 0 ||
		       recv(fd, answer, sizeof(*answer) - 1, 0) < 0))
		error = -errno;
	close(fd);
	if (error == -ENOENT || error == -ECONNREFUSED)
		return -ESRCH;
	return error == -EAGAIN ? -ETIMEDOUT : error;
}
