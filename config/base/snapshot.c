#include "config/base/snapshot.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK_SIZE 16384

static int open_regular(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	struct stat file;

	if (fd < 0 || (!fstat(fd, &file) && S_ISREG(file.st_mode)))
		return fd;
	close(fd);
	errno = EINVAL;
	return -1;
}

int snapshot_take(const char *path)
{
	int fd = open_regular(path), copy = fd < 0 ? -1 : memfd_create("tactus-copy", MFD_CLOEXEC);
	char block[BLOCK_SIZE];
	ssize_t size = -1;

	while (copy >= 0 && (size = read(fd, block, sizeof(block))) > 0 &&
	       write(copy, block, (size_t)size) == size)
		;

	int error = errno;

	if (fd >= 0)
		close(fd);
	if (copy >= 0 && size)
		close(copy);
	errno = error;
	return size ? -1 : copy;
}

bool snapshot_matches(int snapshot, const char *path)
{
	char old[BLOCK_SIZE], new[BLOCK_SIZE];
	int fd = open_regular(path);
	bool same = fd >= 0;
	ssize_t size = 1;

	for (off_t at = 0; same && size; at += size) {
		size = pread(snapshot, old, sizeof(old), at);
		same = size >= 0 && pread(fd, new, sizeof(new), at) == size &&
		       !memcmp(old, new, (size_t)size);
	}
	if (fd >= 0)
		close(fd);
	return same;
}

bool snapshot_is_needless(const char *path)
{
	return !strncmp(path, "/usr/lib", strlen("/usr/lib")) ||
	       !strncmp(path, "/lib/", strlen("/lib/"));
}
