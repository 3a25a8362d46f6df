#include "executive/task/log_format.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>

#define WIDEST_FIELD 999

struct conversion {
	const char *flags, *size, *end;
	int width, precision; /* FROM_ARGUMENT, NOT_GIVEN or the number */
	char letter;	      /* 0 for one that is not supported */
};

enum {
	NOT_GIVEN = -1,
	FROM_ARGUMENT = -2
};

static int parse_field(const char **at)
{
	int value = 0;

	if (**at == '*') {
		++*at;
		return FROM_ARGUMENT;
	}
	for (; **at >= '0' && **at <= '9'; ++*at)
		value = (int)min64(value * 10 + (**at - '0'), WIDEST_FIELD);
	return value;
}

static struct conversion parse(const char *percent)
{
	struct conversion conversion = { .flags = percent + 1, .precision = NOT_GIVEN };
	const char *at = conversion.flags + strspn(conversion.flags, "-+ #0'");

	conversion.width = parse_field(&at);
	if (*at == '.') {
		at++;
		conversion.precision = parse_field(&at);
	}
	conversion.size = at;
	at += strspn(at, "hlLzjt");
	conversion.end = at + (*at != '\0');
	if (*at && strchr("diouxXeEfFgGaAcspm%", *at) &&
	    !(*conversion.size == 'l' && strchr("cs", *at)))
		conversion.letter = *at;
	return conversion;
}

static int arguments_of(const struct conversion *conversion)
{
	return (conversion->width == FROM_ARGUMENT) + (conversion->precision == FROM_ARGUMENT) +
	       (conversion->letter != '%');
}

static long long take_integer(const char *size, bool is_signed, va_list *arguments)
{
	if (*size == 'j' || *size == 'L' || !strncmp(size, "ll", 2))
		return va_arg(*arguments, long long);
	if (strchr("lzt", *size)) {
		long value = va_arg(*arguments, long);

		return is_signed ? value : (long long)(unsigned long)value;
	}

	int value = va_arg(*arguments, int);

	if (!strncmp(size, "hh", 2))
		return is_signed ? (long long)(signed char)value : (unsigned char)value;
	if (*size == 'h')
		return is_signed ? (long long)(short)value : (unsigned short)value;
	return is_signed ? (long long)value : (unsigned)value;
}

/* Appends a string to the entry's text, cut to what fits. Returns where it begins. */
static long long keep_string(struct log_entry *entry, size_t *used, const char *text, size_t most)
{
	size_t start = *used, room = sizeof(entry->text) - 1 - start;
	size_t length = strnlen(text, most < room ? most : room);

	memcpy(entry->text + start, text, length);
	entry->text[start + length] = '\0';
	*used += length + (length < room);
	return (long long)start;
}

void log_capture(struct log_entry *entry, const char *format, va_list *arguments)
{
	union log_argument *next = entry->arguments;
	size_t used = 0;

	keep_string(entry, &used, format, RECORD_TEXT_SIZE);
	for (const char *at = entry->text; (at = strchr(at, '%'));) {
		struct conversion c = parse(at);

		if (!c.letter || next + arguments_of(&c) > entry->arguments + LOG_ARGUMENTS)
			break;
		if (c.width == FROM_ARGUMENT)
			next++->integer = va_arg(*arguments, int);
		if (c.precision == FROM_ARGUMENT)
			next++->integer = c.precision = va_arg(*arguments, int);
		if (c.letter == 's') {
			const char *text = va_arg(*arguments, const char *);

			next++->integer =
				keep_string(entry, &used, text ? text : "(null)",
					    c.precision < 0 ? SIZE_MAX : (size_t)c.precision);
		} else if (c.letter == 'p') {
			next++->pointer = va_arg(*arguments, const void *);
		} else if (c.letter == 'm') {
			next++->integer = errno;
		} else if (strchr("eEfFgGaA", c.letter)) {
			next++->real = *c.size == 'L' ? (double)va_arg(*arguments, long double)
						      : va_arg(*arguments, double);
		} else if (c.letter != '%') {
			next++->integer = take_integer(c.size, strchr("di", c.letter), arguments);
		}
		at = c.end;
	}
	entry->argument_count = (int)(next - entry->arguments);
}

static int field(int parsed, const union log_argument **next)
{
	return parsed == FROM_ARGUMENT
		       ? (int)max64(min64((*next)++->integer, WIDEST_FIELD), -WIDEST_FIELD)
		       : parsed;
}

static void render(const struct log_entry *entry, const struct conversion *c,
		   const union log_argument *next, char *out, size_t room)
{
	int width = field(c->width, &next), precision = field(c->precision, &next);
	int flags = (int)min64((int64_t)strspn(c->flags, "-+ #0'"), 8);
	bool whole = strchr("diouxX", c->letter);
	char format[24];

	snprintf(format, sizeof(format), "%%%.*s*.*%s%c", flags, c->flags, whole ? "ll" : "",
		 c->letter == 'm' ? 's' : c->letter);
	if (c->letter == '%')
		snprintf(out, room, "%%");
	else if (whole)
		snprintf(out, room, format, width, precision, next->integer);
	else if (c->letter == 'c')
		snprintf(out, room, format, width, precision, (int)next->integer);
	else if (c->letter == 'p')
		snprintf(out, room, format, width, precision, next->pointer);
	else if (c->letter == 's' || c->letter == 'm')
		snprintf(out, room, format, width, precision,
			 c->letter == 's'
				 ? entry->text + (size_t)next->integer % sizeof(entry->text)
				 : strerror((int)next->integer));
	else
		snprintf(out, room, format, width, precision, next->real);
}

void log_render(const struct log_entry *entry, char text[RECORD_TEXT_SIZE])
{
	const char *at = entry->text;
	size_t used = 0;
	int taken = 0;

	memset(text, 0, RECORD_TEXT_SIZE);
	for (const char *percent; (percent = strchr(at, '%')); used = strlen(text)) {
		struct conversion c = parse(percent);

		if (!c.letter || taken + arguments_of(&c) > entry->argument_count)
			break;
		snprintf(text + used, RECORD_TEXT_SIZE - used, "%.*s", (int)(percent - at), at);
		used = strlen(text);
		render(entry, &c, entry->arguments + taken, text + used, RECORD_TEXT_SIZE - used);
		taken += arguments_of(&c);
		at = c.end;
	}
	snprintf(text + used, RECORD_TEXT_SIZE - used, "%.*s", RECORD_TEXT_SIZE - 1, at);
	/* A line is a line without the line end that printf would need. */
	used = strlen(text);
	if (used && text[used - 1] == '\n')
		text[used - 1] = '\0';
}
