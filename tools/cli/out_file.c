#include "tools/cli/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const struct command_option option_trace = {
	.name = "trace",
	.value = "OUT",
	.help = "write every event as JSON Lines; - is standard output",
};

static bool is_same_file(const char *a, const char *b)
{
	struct stat first, second;

	return !stat(a, &first) && !stat(b, &second) && S_ISREG(first.st_mode) &&
	       first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

FILE *out_file_open(const char *path, const char *input)
{

	if (!strcmp(path, "-"))
		return stdout;
	if (is_same_file(path, input)) {
		say("tactus: writing %s would overwrite the input; name another file", path);
		return NULL;
	}

	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);

	if (fd >= 0)
		return must_have(fdopen(fd, "w"));
	say("tactus: %s: %s; name a file that you can write", path, strerror(errno));
	return NULL;
}

void out_file_begin(FILE *file)
{
	/* A pipe or a device has nothing to cut. */
	if (file != stdout && ftruncate(fileno(file), 0) && errno != EINVAL)
		say("tactus: cannot empty the file: %s", strerror(errno));
}

enum status out_file_close(FILE *file, const char *path, enum status status)
{
	if (!file || file == stdout)
		return status;

	bool failed = ferror(file);

	if (!fclose(file) && !failed)
		return status;
	say("tactus: %s is incomplete: %s", path,
	    failed ? "a write failed; is the disk full?" : strerror(errno));
	return STATUS_HOST_REFUSED;
}
