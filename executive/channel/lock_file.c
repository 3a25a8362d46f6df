#include "executive/channel/lock_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool lock_file_take_open(int fd)
{
	return !fcntl(fd, F_SETLK, &(struct flock){ .l_type = F_WRLCK });
}

static int open_or_create(const char *folder, const char *path, const struct messages *messages)
{
	int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	struct stat place;

	if (fd < 0)
		return errno == EEXIST ? open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW) : -1;
	/* What root leaves in the service's folder must not keep the service out. */
	if (!geteuid() && !stat(folder, &place) && fchown(fd, place.st_uid, place.st_gid))
		messages_add(messages, "tactus: note: %s stays root's", path);
	return fd;
}

int lock_file_take(const char *folder, const char *name, const char *suffix,
		   const struct messages *messages, int *fd)
{
	struct flock holder = { .l_type = F_WRLCK };
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%s/%s%s", folder, name, suffix) >= (int)sizeof(path))
		return -ENAMETOOLONG;

	int file = open_or_create(folder, path, messages);

	if (file < 0)
		return -errno;
	if (lock_file_take_open(file)) {
		*fd = file;
		return 0;
	}

	int result = fcntl(file, F_GETLK, &holder) ? -errno
		     : holder.l_pid > 0		   ? holder.l_pid
						   : -EBUSY;

	close(file);
	return result;
}
