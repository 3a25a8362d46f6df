/* A task whose `init` needs a device, or a raw socket. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <tactus.h>
#include <unistd.h>

/* As careless drivers do, it changes the folder, and keeps a lock when it fails. */
void open_device(void)
{
	const char *path = tactus_arg_string("path", "");

	if (chdir("/") || flock(open(tactus_arg_string("bus", "/"), O_RDONLY), LOCK_EX | LOCK_NB))
		tactus_fail("the bus is busy");
	else if (open(path, O_RDONLY) < 0)
		tactus_fail("%s: %s", path, strerror(errno));
}

void crash_without_device(void)
{
	if (open(tactus_arg_string("path", ""), O_RDONLY) < 0)
		abort();
}

void exit_without_device(void)
{
	if (open(tactus_arg_string("path", ""), O_RDONLY) < 0)
		exit(2);
}

void wait_for_ever(void)
{
	puts("waiting");
	fflush(stdout);
	for (;;)
		pause();
}

void open_raw_socket(void)
{
	if (socket(AF_PACKET, SOCK_RAW, 0) < 0)
		tactus_fail("no raw socket: %s", strerror(errno));
}

void step(void)
{
}
