#include "config/base/messages.h"

#include <stdio.h>
#include <string.h>

#include "config/base/text.h"

void messages_add_list(const struct messages *to, const char *format, va_list args)
{
	char raw[2048], line[4096];

	vsnprintf(raw, sizeof(raw), format, args);
	text_escape(line, sizeof(line), raw);
	to->take(to->context, line);
}

void messages_add(const struct messages *to, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	messages_add_list(to, format, args);
	va_end(args);
}

bool messages_is_remark(const char *line)
{
	return !strncmp(line, "tactus: note", strlen("tactus: note")) ||
	       !strncmp(line, "tactus: warning", strlen("tactus: warning"));
}
