/* Linked into a copy of the CAN example: its bus is the Unix socket that the interface names. */
#include <linux/can.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <tactus.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap gives these names */
int __real_socket(int domain, int type, int protocol);

unsigned __wrap_if_nametoindex(const char *name)
{
	return *name == '/';
}

int __wrap_socket(int domain, int type, int protocol)
{
	if (domain != PF_CAN || protocol != CAN_RAW)
		return -1;
	return __real_socket(AF_UNIX, SOCK_SEQPACKET | (type & ~SOCK_RAW), 0);
}

int __wrap_setsockopt(void)
{
	return 0;
}

int __wrap_bind(int fd)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s",
		 tactus_arg_string("interface", ""));
	return connect(fd, (struct sockaddr *)&address, sizeof(address));
}
/* NOLINTEND(bugprone-reserved-identifier) */
