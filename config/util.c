#include "config/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/text.h"

void *must_have(void *allocated)
{
	if (!allocated) {
		say("tactus: out of memory");
		_exit(STATUS_HOST_REFUSED);
	}
	return allocated;
}

void *must_calloc(size_t count, size_t size)
{
	return must_have(calloc(count ? count : 1, size));
}

void *must_grow(void *array, size_t count, size_t size)
{
	return must_have(reallocarray(array, count, size));
}

char *must_format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return must_have(text);
}

char *absolute_path(const char *path)
{
	char *folder = *path == '/' ? NULL : get_current_dir_name();
	char *whole = folder ? must_format("%s/%s", folder, path) : must_format("%s", path);

	free(folder);
	return whole;
}

static _Thread_local char *copy;
static _Thread_local size_t copy_size;

void say_copy_to(char *text, size_t size)
{
	copy = text;
	copy_size = size;
}

void say(const char *format, ...)
{
	char raw[2048], line[4096];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);

	size_t length = text_escape(line, sizeof(line), raw);

	if (copy)
		snprintf(copy + strlen(copy), copy_size - strlen(copy), "%s\n", line);
	line[length] = '\n';
	if (write(STDERR_FILENO, line, length + 1) < 0)
		return; /* there is nowhere left to complain */
}
