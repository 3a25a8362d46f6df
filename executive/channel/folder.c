#include "executive/channel/folder.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "config/util.h"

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

static char *user_folder(void)
{
	const char *base = getenv("XDG_RUNTIME_DIR");

	if (base && is_own_folder(base))
		return must_format("%s/tactus", base);
	return must_format("/tmp/tactus-%u", geteuid());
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

char *folder_for_writing(void)
{
	const char *named = named_folder();
	char *path = must_format("%s", named ? named : SERVICE_FOLDER);

	if (make_with_parents(path, 0755))
		return path;
	if (!named) {
		free(path);
		path = user_folder();
		if (make_with_parents(path, 0700)) {
			/* Anyone can create this name in /tmp first. */
			if (is_own_folder(path))
				return path;
			errno = EPERM;
		}
	}
	say("tactus: cannot use the runtime folder %s: %s; set TACTUS_RUNTIME_DIR to a folder of "
	    "your own",
	    path, strerror(errno));
	free(path);
	return NULL;
}

char *folder_to_expect(void)
{
	if (named_folder())
		return absolute_path(named_folder());
	return geteuid() && access(SERVICE_FOLDER, W_OK) ? user_folder()
							 : must_format(SERVICE_FOLDER);
}

struct folders folders_for_reading(void)
{
	if (named_folder())
		return (struct folders){ { must_format("%s", named_folder()) }, 1 };

	struct folders folders = { { must_format(SERVICE_FOLDER), user_folder() }, 2 };

	if (!access(folders.paths[1], F_OK) && !is_own_folder(folders.paths[1]))
		free(folders.paths[--folders.count]);
	return folders;
}

void folders_free(struct folders *folders)
{
	while (folders->count)
		free(folders->paths[--folders->count]);
}

bool folder_is_in_memory(const char *path)
{
	struct statfs status;

	return !statfs(path, &status) &&
	       (status.f_type == TMPFS_MAGIC || (uint32_t)status.f_type == RAMFS_MAGIC);
}
