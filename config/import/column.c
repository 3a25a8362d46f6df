#include "config/import/column.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"

#define DIGITS "0123456789"

/* In lower case, and without spaces or marks. */
static const char *const role_names[ROLES] = {
	[ROLE_NAME] = "name task tasks taskname nameoftask thread threadname",
	[ROLE_ID] = "id taskid function runnable process job label",
	[ROLE_PERIOD] = "period t interval cycle cycletime taskperiod periodicity sampletime "
			"samplingperiod",
	[ROLE_RATE] = "rate frequency freq f taskrate updaterate looprate samplerate",
	[ROLE_TIME_FRAME] = "timeframe mit interarrival interarrivaltime mininterarrival "
			    "mininterarrivaltime minimuminterarrivaltime",
	[ROLE_BUDGET] =
		"budget wcet c cost exec exectime execution executiontime executionbudget runtime "
		"maxtime "
		"computationtime worstcaseexecutiontime maxexecutiontime timebudget cputime",
	[ROLE_DEADLINE] = "deadline d relativedeadline",
	[ROLE_OFFSET] = "offset phase o",
	[ROLE_LEVEL] = "criticality asil level asillevel safetylevel criticalitylevel",
	[ROLE_PRIORITY] = "priority prio",
	[ROLE_ACTIVATIONS] = "activations",
	[ROLE_ON_OVERRUN] = "onoverrun",
	[ROLE_PARTITION] = "partition",
};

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

static bool is_among(const char *word, const char *words)
{
	for (size_t length; words && *words; words += length + (words[length] == ' ')) {
		length = strcspn(words, " ");
		if (!strncmp(word, words, length) && !word[length])
			return true;
	}
	return false;
}

/* Keeps letters and digits, in lower case. Keyboards give both the micro sign and the Greek mu. */
static void simplify(char out[CSV_CELL_SIZE], const char *text)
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
		if (is_among(word, units[i].names))
			return units[i].unit;
	return (struct unit){ 0 };
}

struct unit column_read_unit(const char *text)
{
	char word[CSV_CELL_SIZE];

	simplify(word, text);
	return find_unit(word);
}

static enum role find_role(const char *word)
{
	for (enum role role = 0; role < ROLES; role++)
		if (is_among(word, role_names[role]))
			return role;
	return ROLE_UNKNOWN;
}

/* A plural such as "Periods" is not a period in seconds: that unit must stand apart. */
static bool ends_in_a_lone_s(const char *text)
{
	const char *last = NULL;

	for (const char *at = text; *at; at++)
		last = isalnum((unsigned char)*at) ? at : last;
	return last && last > text && !isalnum((unsigned char)last[-1]);
}

struct heading column_read_heading(const char *text)
{
	char word[CSV_CELL_SIZE], stem[CSV_CELL_SIZE];

	simplify(word, text);

	struct heading heading = { find_unit(word).is_rate ? ROLE_RATE : find_role(word),
				   { 0, false } };

	if (heading.role == ROLE_RATE)
		heading.unit = find_unit(word);
	for (size_t cut = strlen(word); !heading.role && cut--;) {
		const char *rest = word + cut + (strncmp(word + cut, "in", 2) ? 0 : 2);

		*(char *)mempcpy(stem, word, cut) = '\0';
		if (find_unit(rest).size == 0 || find_role(stem) < ROLE_PERIOD ||
		    find_role(stem) > ROLE_OFFSET)
			continue;
		heading.role = find_role(stem);
		if (strcmp(rest, "s") != 0 || ends_in_a_lone_s(text))
			heading.unit = find_unit(rest);
	}
	return heading;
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
	simplify(word, end);
	quantity.unit = find_unit(word);
	quantity.valid = length && end != plain && !strpbrk(plain, "xX") &&
			 isfinite(quantity.value) &&
			 (!*end || (quantity.unit.size != 0 && !strpbrk(end, "-/*^+")));
	return quantity;
}
