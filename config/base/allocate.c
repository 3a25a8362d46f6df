#include "config/base/allocate.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void *allocate(size_t count, size_t size)
{
	return calloc(count ? count : 1, size);
}

char *allocate_text(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return text;
}

char *absolute_path(const char *path)
{
	if (*path == '/')
		return strdup(path);

	char *folder = get_current_dir_name();

	/* A working folder that was deleted has no name. */
	if (!folder)
		return errno == ENOMEM ? NULL : strdup(path);

	char *whole = allocate_text("%s/%s", folder, path);

	free(folder);
	return whole;
}
