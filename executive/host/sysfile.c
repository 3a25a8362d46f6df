#include "executive/host/sysfile.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct sysfile sysfile_read(const char *root, const char *format, ...)
{
	char path[PATH_MAX];
	int used = snprintf(path, sizeof(path) / 2, "%.2000s", root);
	struct sysfile text = { "" };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(path + used, sizeof(path) / 2, format, arguments);
	va_end(arguments);

	FILE *file = fopen(path, "re");
	size_t length = file ? fread(text.s, 1, sizeof(text.s) - 1, file) : 0;

	if (length && text.s[length - 1] == '\n')
		text.s[length - 1] = '\0';
	if (file)
		fclose(file);
	return text;
}

int64_t sysfile_number(struct sysfile file, int64_t otherwise)
{
	char *end;
	long long number = strtoll(file.s, &end, 10);

	return end == file.s ? otherwise : number;
}

struct sysfile sysfile_after(struct sysfile file, const char *label)
{
	const char *found = strstr(file.s, label), *start = found ? found + strlen(label) : "";
	struct sysfile rest = { "" };

	start += strspn(start, " \t");
	memcpy(rest.s, start, strcspn(start, "\n"));
	return rest;
}
