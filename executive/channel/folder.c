#include "executive/channel/folder.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

static const char *named_folder(void)
{
	const char *path = getenv("TACTUS_RUNTIME_DIR");

	return path && *path ? path : NULL;
}

static bool is_own_folder(const char *path)
{
	struct stat status;

	return !lstat(path, &status) && S_ISDIR(status.st_mode) && status.st_uid == geteuid();
}

static void user_folder(char path[PATH_MAX])
{
	const char *base = getenv("XDG_RUNTIME_DIR");

	if (base && is_own_folder(base))
		snprintf(path, PATH_MAX, "%s/tactus", base);
	else
		snprintf(path, PATH_MAX, "/tmp/tactus-%u", geteuid());
}

static void make_absolute(char path[PATH_MAX], const char *given)
{
	size_t used = 0;

	if (*given != '/' && getcwd(path, PATH_MAX - 1))
		used = (size_t)(stpcpy(path + strlen(path), "/") - path);
	snprintf(path + used, PATH_MAX - used, "%s", given);
}

static bool make_with_parents(char *path, mode_t mode)
{
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0755); /* a failure shows in the last step */
		*slash = '/';
	}
	return (!mkdir(path, mode) || errno == EEXIST) && !access(path, W_OK | X_OK);
}

enum status folder_for_writing(char path[PATH_MAX], const struct messages *messages)
{
	const char *named = named_folder();

	make_absolute(path, named ? named : SERVICE_FOLDER);
	if (make_with_parents(path, 0755))
		return STATUS_GOOD;
	if (!named) {
		user_folder(path);
		if (make_with_parents(path, 0700)) {
			/* Anyone can create this name in /tmp first. */
			if (is_own_folder(path))
				return STATUS_GOOD;
			errno = EPERM;
		}
	}
	return messages_fail(messages, STATUS_HOST_REFUSED,
			     "tactus: cannot use the runtime folder %s: %s; set TACTUS_RUNTIME_DIR "
			     "to a folder of your own",
			     path, strerror(errno));
}

void folder_to_expect(char path[PATH_MAX])
{
	if (named_folder())
		make_absolute(path, named_folder());
	else if (geteuid() && access(SERVICE_FOLDER, W_OK))
		user_folder(path);
	else
		make_absolute(path, SERVICE_FOLDER);
}

struct folders folders_for_reading(void)
{
	struct folders folders = { { SERVICE_FOLDER }, 1 };

	if (named_folder()) {
		snprintf(folders.paths[0], PATH_MAX, "%s", named_folder());
		return folders;
	}
	user_folder(folders.paths[1]);
	folders.count += access(folders.paths[1], F_OK) || is_own_folder(folders.paths[1]);
	return folders;
}

bool folder_is_in_memory(const char *path)
{
	struct statfs status;

	return !statfs(path, &status) &&
	       (status.f_type == TMPFS_MAGIC || (uint32_t)status.f_type == RAMFS_MAGIC);
}
