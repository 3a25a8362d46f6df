#include "config/base/program.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static void write_parts(const char *before, const char *line, const char *after)
{
	struct iovec parts[] = { { (char *)before, strlen(before) },
				 { (char *)line, strlen(line) },
				 { (char *)after, strlen(after) } };

	if (writev(STDERR_FILENO, parts, ARRAY_SIZE(parts)) < 0)
		return; /* there is nowhere left to complain */
}

static void write_line(void *unused, const char *line)
{
	(void)unused;
	write_parts("", line, "\n");
}

static void write_progress(void *unused, const char *line)
{
	(void)unused;
	if (isatty(STDERR_FILENO))
		write_parts("\r", line, *line ? " " : "\033[K");
}

const struct messages standard_error = { .take = write_line, .show_progress = write_progress };

void say(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	messages_add_list(&standard_error, format, args);
	va_end(args);
}

void *must_have(void *allocated)
{
	if (!allocated)
		_exit(messages_out_of_memory(&standard_error));
	return allocated;
}

void *must_calloc(size_t count, size_t size)
{
	return must_have(allocate(count, size));
}

void *must_grow(void *array, size_t count, size_t size)
{
	return must_have(reallocarray(array, count, size));
}

enum status exit_if_refused(enum status status)
{
	if (status == STATUS_HOST_REFUSED)
		_exit(STATUS_HOST_REFUSED);
	return status;
}

int program_finish(enum status status)
{
	if ((!fflush(stdout) && !ferror(stdout)) || errno == EPIPE)
		return (int)status;
	say("tactus: cannot write to standard output: %s", strerror(errno));
	return STATUS_HOST_REFUSED;
}
