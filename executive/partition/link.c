#include "executive/partition/link.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define BODY_SIZE offsetof(struct message, fd)

union one_descriptor {
	struct cmsghdr header;
	char room[CMSG_SPACE(sizeof(int))];
};

bool link_open(int ends[2])
{
	return !socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends);
}

bool link_send(int socket, struct message message)
{
	union one_descriptor extra = { .room = "" };
	struct iovec body = { &message, BODY_SIZE };
	struct msghdr packet = { .msg_iov = &body, .msg_iovlen = 1 };

	if (message.fd >= 0) {
		extra.header.cmsg_len = CMSG_LEN(sizeof(int));
		extra.header.cmsg_level = SOL_SOCKET;
		extra.header.cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(&extra.header), &message.fd, sizeof(int));
		packet.msg_control = &extra;
		packet.msg_controllen = sizeof(extra);
	}
	return sendmsg(socket, &packet, MSG_DONTWAIT | MSG_NOSIGNAL) == BODY_SIZE;
}

bool link_receive(int socket, struct message *message)
{
	union one_descriptor extra = { .room = "" };
	struct iovec body = { message, BODY_SIZE };
	/* Without the padding, in which the kernel would put a second descriptor. */
	struct msghdr packet = { .msg_iov = &body,
				 .msg_iovlen = 1,
				 .msg_control = &extra,
				 .msg_controllen = CMSG_LEN(sizeof(int)) };
	ssize_t length;

	do
		length = recvmsg(socket, &packet, MSG_CMSG_CLOEXEC);
	while (length < 0 && errno == EINTR);
	message->fd = -1;
	if (length >= 0 && extra.header.cmsg_type == SCM_RIGHTS)
		memcpy(&message->fd, CMSG_DATA(&extra.header), sizeof(int));
	if (length != BODY_SIZE && message->fd >= 0)
		close(message->fd);
	return length == BODY_SIZE;
}
