#include "config/base/duration.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "config/base/arith.h"
#include "config/base/program.h"

/* The first four are the ones printed. Keyboards give both the micro sign and the Greek mu. */
static const struct unit {
	const char *name;
	int64_t ns;
} units[] = {
	{ "s", NS_PER_S }, { "ms", NS_PER_MS },	     { "us", NS_PER_US },
	{ "ns", 1 },	   { "\u00b5s", NS_PER_US }, { "\u03bcs", NS_PER_US },
};

static bool refuse(struct shown *why, const char *reason)
{
	snprintf(why->s, sizeof(why->s), "%s", reason);
	return false;
}

static bool scale(const char *digits, const char *end, int64_t unit_ns, int64_t *ns,
		  struct shown *why)
{
	int64_t total = 0;

	for (; digits < end && *digits != '.'; digits++)
		total = sat_add(sat_mul(total, 10), *digits - '0');
	total = sat_mul(total, unit_ns);
	for (digits++; digits < end; digits++) {
		unit_ns /= 10;
		if (!unit_ns && *digits != '0')
			return refuse(why, "is finer than a nanosecond; round it");
		total = sat_add(total, unit_ns * (*digits - '0'));
	}
	if (total > DURATION_MAX_NS)
		return refuse(why, "is too long; write at most \"2000000000s\"");
	*ns = total;
	return true;
}

bool duration_parse(const char *text, int64_t *ns, struct shown *why)
{
	static const char digits[] = "0123456789";
	const char *end = text + strspn(text, digits);

	if (*text == '-')
		return refuse(why, "is negative; write a duration such as \"3ms\"");
	if (*end == '.' && isdigit((unsigned char)end[1]))
		end += 1 + strspn(end + 1, digits);
	if (end == text)
		return refuse(why, "is not a duration; write a number and a unit, such as \"3ms\"");
	if (*end == ',')
		return refuse(why, "has a comma; write decimals with a point, such as \"2.5ms\"");

	const char *unit = end + strspn(end, " ");

	if (!*unit) {
		snprintf(why->s, sizeof(why->s), "has no unit; write \"%.*sms\" or \"%.*sus\"",
			 (int)(end - text), text, (int)(end - text), text);
		return false;
	}
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcmp(unit, units[i].name))
			return scale(text, end, units[i].ns, ns, why);
	return refuse(why, "has an unknown unit; use ns, us, ms or s");
}

struct duration_text duration_exact(int64_t ns)
{
	const struct unit *unit = units;
	struct duration_text text;
	char fraction[24];

	while (unit->ns > 1 && ns < unit->ns)
		unit++;

	/* The leading 1 keeps the fraction's zeros, and then makes room for the point. */
	int length = snprintf(fraction, sizeof(fraction), "%" PRId64, unit->ns + ns % unit->ns);

	fraction[0] = '.';
	while (length && (fraction[length - 1] == '0' || fraction[length - 1] == '.'))
		length--;
	snprintf(text.s, sizeof(text.s), "%" PRId64 "%.*s %s", ns / unit->ns, length, fraction,
		 unit->name);
	return text;
}

struct duration_text duration_rounded(int64_t ns)
{
	int64_t step = 1;

	while (ns / step >= 10000 && step < NS_PER_S)
		step *= 10;
	return duration_exact(sat_add(ns, step / 2) / step * step);
}
