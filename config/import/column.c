#include "config/import/column.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"

#define DIGITS "0123456789"

static const struct {
	const char *names;
	struct unit unit;
} units[] = {
	{ "ns nsec nanos nanosecond nanoseconds", { 1, false } },
	{ "us usec usecs micros microsecond microseconds", { 1e3, false } },
	{ "ms msec msecs millis millisecond milliseconds", { 1e6, false } },
	{ "s sec secs second seconds", { 1e9, false } },
	{ "hz hertz", { 1, true } },
	{ "khz", { 1e3, true } },
	{ "tick ticks", { UNIT_TICK, false } },
};

bool column_is_among(const char *word, const char *words)
{
	size_t length = strlen(word);

	for (const char *at = words; at && length && (at = strstr(at, word)); at++)
		if ((at == words || at[-1] == ' ') && (!at[length] || at[length] == ' '))
			return !strchr(word, ' ');
	return false;
}

/* Keyboards give both the micro sign and the Greek mu. */
void column_simplify(char out[CSV_CELL_SIZE], const char *text)
{
	for (; *text; text++) {
		if (!strncmp(text, "\u00b5", 2) || !strncmp(text, "\u03bc", 2)) {
			*out++ = 'u';
			text++;
		} else if (isalnum((unsigned char)*text) || (*text & 0x80) || *text == '%') {
			*out++ = (char)tolower((unsigned char)*text);
		}
	}
	*out = '\0';
}

static struct unit find_unit(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (column_is_among(word, units[i].names))
			return units[i].unit;
	return (struct unit){ 0 };
}

struct unit column_read_unit(const char *text)
{
	char word[CSV_CELL_SIZE];

	column_simplify(word, text);
	return find_unit(word);
}

/* Thousands are grouped as one to three digits, not from a zero, and then threes after one mark. */
static bool is_grouped(const char *text, size_t length)
{
	size_t at = strspn(text, DIGITS);
	char mark = text[at];

	if (!at || at > 3 || *text == '0' || at >= length)
		return false;
	while (at < length && text[at] == mark && strspn(text + at + 1, DIGITS) == 3)
		at += 4;
	return at == length;
}

/* Returns where the decimals begin, or `length` without any. */
static size_t find_decimal_mark(const char *text, size_t length, char decimal_mark,
				struct quantity *quantity)
{
	size_t first = strspn(text, DIGITS), last = length;

	while (last > first && !strchr(",.", text[--last]))
		;
	if (last >= length || !strchr(",.", text[last]))
		return length;
	if (!is_grouped(text, length)) {
		quantity->shown_decimal_mark = text[last];
		return last;
	}
	if (last > first) {
		quantity->shown_decimal_mark = text[last] == ',' ? '.' : ',';
		return length;
	}
	quantity->ambiguous_mark = text[last];
	return text[last] == decimal_mark ? last : length;
}

struct quantity column_read_quantity(const char *text, char decimal_mark)
{
	struct quantity quantity = { 0 };
	char plain[CSV_CELL_SIZE], word[CSV_CELL_SIZE], *end;
	size_t used = 0;

	text += *text == '+';

	size_t length = strspn(text, DIGITS ",.' ");

	while (length && text[length - 1] == ' ')
		length--;

	size_t mark = find_decimal_mark(text, length, decimal_mark, &quantity);

	if ((strspn(text, DIGITS) < mark && !is_grouped(text, mark)) ||
	    (mark < length && mark + 1 + strspn(text + mark + 1, DIGITS) != length))
		return quantity;
	for (size_t i = 0; text[i]; i++)
		if (i >= mark || isdigit((unsigned char)text[i]))
			plain[used++] = (char)(i == mark && mark < length ? '.' : text[i]);
	plain[used] = '\0';
	/* strtod() takes an exponent, and must not take "0x". */
	quantity.value = strtod(plain, &end);
	column_simplify(word, end);
	quantity.unit = find_unit(word);
	quantity.valid = length && end != plain && !strpbrk(plain, "xX") &&
			 isfinite(quantity.value) &&
			 (!*end || (quantity.unit.size != 0 && !strpbrk(end, "-/*^+")));
	return quantity;
}
