#include "tools/trace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_same_file(const char *a, const char *b)
{
	struct stat first, second;

	return !stat(a, &first) && !stat(b, &second) && S_ISREG(first.st_mode) &&
	       first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

FILE *trace_file_open(const struct options *options)
{
	const char *path = options->values[OPT_TRACE];

	if (!strcmp(path, "-"))
		return stdout;
	if (is_same_file(path, options->operands[0])) {
		say("tactus: --trace %s would overwrite the task set; name another file", path);
		return NULL;
	}

	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);

	if (fd >= 0)
		return must_have(fdopen(fd, "w"));
	say("tactus: --trace %s: %s; name a file that you can write", path, strerror(errno));
	return NULL;
}

void trace_file_begin(FILE *trace)
{
	/* A pipe or a device has nothing to cut. */
	if (trace != stdout && ftruncate(fileno(trace), 0) && errno != EINVAL)
		say("tactus: cannot empty the trace: %s", strerror(errno));
}

enum status trace_file_close(FILE *trace, const struct options *options, enum status status)
{
	if (!trace || trace == stdout)
		return status;

	bool failed = ferror(trace);

	if (!fclose(trace) && !failed)
		return status;
	say("tactus: the trace %s is incomplete: %s", options->values[OPT_TRACE],
	    failed ? "a write failed; is the disk full?" : strerror(errno));
	return STATUS_HOST_REFUSED;
}
