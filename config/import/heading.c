#include "config/import/heading.h"

#include <ctype.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"

#define LONGEST_INFERRED 64
#define LONGEST_UNIT (sizeof("inmilliseconds") - 1)
#define OPENING "([{<"
#define CLOSING ")]}>"
#define ODD_UNITS                                                                                  \
	"mins minute minutes h hour hours day days ps cycle cycles clk clocks deg rpm mhz %"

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

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): a long row is one string */
/* Names that are less sure, in the same form. */
static const char *const likely_names[ROLES] = {
	[ROLE_ID] = "no nr num number index idx tid pid tau processid processname functionname "
		    "runnablename jobname",
	[ROLE_PERIOD] =
		"periodtime timeperiod periodlength samplingtime cycleperiod perioddeadline",
	[ROLE_BUDGET] = "computation compute computetime burst bursttime cpuburst wcettime "
			"processingtime capacity",
	[ROLE_DEADLINE] = "dl deadlinetime",
	[ROLE_OFFSET] = "releaseoffset startoffset initialoffset phasing",
	[ROLE_PRIORITY] = "prioritylevel pri",
	[ROLE_AFTER] = "after predecessor predecessors dependson dependencies runsafter",
	[ROLE_CPU] = "cpu core pe processor cpuid coreid affinity cpuaffinity",
	[ROLE_PREEMPTIBLE] = "preemptible preemptable preemptive preemption",
};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

#define ANY_ROLE UINT32_MAX
#define ROLE_BIT(role) (1u << (role))
/* The worst case is the most of these, and the least of those. */
#define MOST_IS_WORST (ROLE_BIT(ROLE_BUDGET) | ROLE_BIT(ROLE_RATE))
#define LEAST_IS_WORST (ROLE_BIT(ROLE_PERIOD) | ROLE_BIT(ROLE_TIME_FRAME))

/* What may stand before or after a name, and for which roles. After a time, "min" may be minutes.
 */
static const struct affix {
	const char *words;
	bool may_lead, may_trail;
	uint32_t roles;
} affixes[] = {
	{ "task tasks thread", true, true, ANY_ROLE },
	{ "oftask ofthetask value i", false, true, ANY_ROLE },
	{ "max maximum worst worstcase wc upper upperbound", true, true, MOST_IS_WORST },
	{ "min", true, false, LEAST_IS_WORST },
	{ "minimum", true, true, LEAST_IS_WORST },
	{ "measured estimated", true, true, ROLE_BIT(ROLE_BUDGET) },
	{ "relative rel hard firm soft required constrained", true, true, ROLE_BIT(ROLE_DEADLINE) },
	{ "requirement fromrelease afterrelease", false, true, ROLE_BIT(ROLE_DEADLINE) },
	{ "static fixed base", true, false, ROLE_BIT(ROLE_PRIORITY) },
	{ "allocated assigned mapped", true, false, ROLE_BIT(ROLE_CPU) },
};

static enum role find_role(const char *const names[ROLES], const char *word)
{
	for (enum role role = 0; role < ROLES; role++)
		if (column_is_among(word, names[role]))
			return role;
	return ROLE_UNKNOWN;
}

static enum role infer_role(const char *word, int affixes_left);

static enum role infer_without(const struct affix *affix, const char *word, int affixes_left)
{
	size_t whole = strlen(word), length;
	enum role role = ROLE_UNKNOWN;
	char head[CSV_CELL_SIZE];

	for (const char *each = affix->words; !role && *each;
	     each += length + (each[length] == ' ')) {
		length = strcspn(each, " ");
		if (length >= whole)
			continue;
		*(char *)mempcpy(head, word, whole - length) = '\0';
		if (affix->may_lead && !memcmp(word, each, length))
			role = infer_role(word + length, affixes_left - 1);
		else if (affix->may_trail && !memcmp(word + whole - length, each, length))
			role = infer_role(head, affixes_left - 1);
	}
	return affix->roles & ROLE_BIT(role) ? role : ROLE_UNKNOWN;
}

/* Takes off what may stand around a name, at most so many times. */
static enum role infer_role(const char *word, int affixes_left)
{
	enum role role = find_role(role_names, word);

	role = role ? role : find_role(likely_names, word);
	for (size_t i = 0; !role && affixes_left && i < ARRAY_SIZE(affixes); i++)
		role = infer_without(&affixes[i], word, affixes_left);
	return role;
}

/* A plural such as "Periods" is not a period in seconds: that unit must stand apart. */
static bool ends_in_a_lone_s(const char *text)
{
	const char *last = NULL;

	for (const char *at = text; *at; at++)
		last = isalnum((unsigned char)*at) ? at : last;
	return last && last > text && !isalnum((unsigned char)last[-1]);
}

static struct unit read_unit(const char *word)
{
	return column_read_unit(word + (strncmp(word, "in", 2) ? 0 : 2));
}

static enum role role_of(const char *word, bool infers)
{
	return infers ? infer_role(word, 2) : find_role(role_names, word);
}

/* A name, and perhaps a unit after it. */
static struct heading read_name(const char *text, bool infers)
{
	char word[CSV_CELL_SIZE], stem[CSV_CELL_SIZE];

	column_simplify(word, text);
	if (column_read_unit(word).is_rate)
		return (struct heading){ ROLE_RATE, column_read_unit(word), .is_inferred = infers };

	struct heading heading = { .role = role_of(word, infers), .is_inferred = infers };

	for (size_t length = strlen(word), cut = length;
	     !heading.role && cut-- && length - cut <= LONGEST_UNIT;) {
		struct unit unit = read_unit(word + cut);

		*(char *)mempcpy(stem, word, cut) = '\0';

		enum role role = unit.size != 0 ? role_of(stem, infers) : ROLE_UNKNOWN;

		if (!role_is_time(role))
			continue;
		heading.role = role;
		if (!column_is_among(word + cut, "s ins") || ends_in_a_lone_s(text))
			heading.unit = unit;
	}
	return heading;
}

/* Makes wide letters and the brackets of other scripts plain. No character gets longer. */
static void narrow(char out[CSV_CELL_SIZE], const char *text)
{
	for (size_t length; *text; text += length ? length : 1) {
		uint32_t character = 0;

		length = text_decode(text, &character);
		if (character >= 0xff01 && character <= 0xff5e)
			*out++ = (char)(character - 0xff01 + '!');
		else if ((character >= 0x3008 && character <= 0x3011) ||
			 (character >= 0x3014 && character <= 0x301b) || character == 0x27e8 ||
			 character == 0x27e9)
			*out++ = character % 2 ? ')' : '(';
		else if (character == 0xab || character == 0xbb)
			*out++ = character == 0xbb ? ')' : '(';
		else if ((character >= 0x2010 && character <= 0x2015) || character == 0x3000)
			*out++ = ' ';
		else
			out = mempcpy(out, text, length ? length : 1);
	}
	*out = '\0';
}

/* Whether a remark in brackets leaves the meaning alone. It could name another unit or scale. */
static bool is_harmless(const char *remark, enum role role)
{
	char word[CSV_CELL_SIZE];

	column_simplify(word, remark);
	if (role == ROLE_LEVEL)
		return strstr(word, "asil") || strstr(word, "26262") || strstr(word, "qm") ||
		       column_is_among(word, "level criticality");
	if (role == ROLE_CPU)
		return !word[strspn(word, "0123456789")] || infer_role(word, 2) == ROLE_ID ||
		       infer_role(word, 2) == role;
	return !role_is_time(role) || infer_role(word, 2) == role ||
	       column_is_among(word, "p pi e ei tu units timeunits");
}

/* A heading, taken apart at its brackets. */
struct parts {
	char outside[CSV_CELL_SIZE];
	char remark[CSV_CELL_SIZE]; /* all that is inside, but for known units */
	struct unit unit;
	bool has_two_units;
};

/* The inside of Markdown's line break <br>, or of its footnote [^1]. */
static bool is_markup(const char *inside)
{
	return *inside == '^' || column_is_among(inside, "br br/");
}

static struct parts split_at_brackets(const char *text)
{
	char inside[CSV_CELL_SIZE], word[CSV_CELL_SIZE];
	struct parts parts = { 0 };

	while (*text) {
		size_t length = strcspn(text, OPENING);

		strncat(parts.outside, text, length);
		text += length + (text[length] != '\0');
		length = strcspn(text, CLOSING);
		*(char *)mempcpy(inside, text, length) = '\0';
		text += length + (text[length] != '\0');
		/* A unit may share its brackets, as in "(T, ms)". */
		for (char *rest = inside, *part; (part = strsep(&rest, ",;"));) {
			column_simplify(word, part);
			parts.has_two_units |= column_units_differ(read_unit(word), parts.unit);
			if (read_unit(word).size != 0)
				parts.unit = read_unit(word);
			else if (!is_markup(part))
				strncat(parts.remark, part,
					CSV_CELL_SIZE - 1 - strlen(parts.remark));
		}
	}
	return parts;
}

/* Such as "Period (T) [ms]", "Deadline (relative)" or "Laufzeit (WCET)". */
static struct heading read_with_brackets(const char *text)
{
	struct parts parts = split_at_brackets(text);
	struct heading heading = read_name(parts.outside, true);
	char word[CSV_CELL_SIZE], whole[CSV_CELL_SIZE];

	if (!heading.role && strlen(parts.remark) > 2) {
		column_simplify(word, parts.remark);
		heading.role = column_is_among(word, "wcet period deadline")
				       ? find_role(role_names, word)
				       : ROLE_UNKNOWN;
	} else if (*parts.remark && !is_harmless(parts.remark, heading.role)) {
		/* Both are parts of one cell, so they fit in one. */
		stpcpy(stpcpy(whole, parts.outside), parts.remark);
		heading = read_name(whole, true);
	}
	heading.has_two_units =
		parts.has_two_units || column_units_differ(heading.unit, parts.unit);
	heading.unit = parts.unit.size != 0 ? parts.unit : heading.unit;
	return heading;
}

/* Blanks the "@ 168 MHz" of "WCET @ 168 MHz (us)". Returns whether it has one. */
static bool blank_clock_rate(char *text)
{
	char *at = strchr(text, '@'), *word = strcasestr(text, " at ");

	if (!at && !word)
		return false;

	char *start = at ? at : word, *number = at ? at + 1 : word + strlen(" at ");
	const char *unit = number + strspn(number, "0123456789., ");

	if (strncasecmp(unit, "MHz", 3) != 0 && strncasecmp(unit, "GHz", 3) != 0)
		return false;
	memset(start, ' ', (size_t)(unit + 3 - start));
	return true;
}

struct heading heading_read(const char *text)
{
	char plain[CSV_CELL_SIZE];

	narrow(plain, text);
	/* Most cells that are tried as headings are numbers, or empty. */
	if (!plain[strspn(plain, "0123456789.,- ")])
		return (struct heading){ 0 };

	struct heading heading = read_name(plain, false);

	/* "CPU (%)" is a load, and "# CPU" a count. */
	if (heading.role || strlen(plain) > LONGEST_INFERRED || strchr(plain, '%') ||
	    (*plain == '#' && strcasestr(plain, "CPU")))
		return heading;
	heading = read_with_brackets(plain);
	if (heading.role || !blank_clock_rate(plain))
		return heading;
	heading = read_with_brackets(plain);
	return heading.role == ROLE_BUDGET ? heading : (struct heading){ 0 };
}

/* -1 for the small end of a scale, 1 for the large end, and 0 for any other word. */
static int end_of_scale(const char *word)
{
	if (isdigit((unsigned char)*word))
		return column_is_among(word, "0 1") ? -1 : 1;
	if (column_is_among(word, "low lower lowest small smaller smallest less least min"))
		return -1;
	return column_is_among(word, "high higher highest large larger largest big bigger biggest "
				     "greater more most top max");
}

/* It pairs an end of the numbers with one of urgency, as in "1 = highest" or "lower is higher". */
enum highest_priority heading_highest_priority(const char *text)
{
	char plain[CSV_CELL_SIZE], word[CSV_CELL_SIZE];
	bool counts_up = false, counts_down = false, follows_number = false;
	int first = 0;

	narrow(plain, text);

	bool is_equated =
		strpbrk(plain, "=:") || strcasestr(plain, " is ") || strcasestr(plain, " means ");

	for (char *rest = plain, *part; (part = strsep(&rest, " =:,;.-/" OPENING CLOSING));) {
		column_simplify(word, part);

		int end = end_of_scale(word);
		bool is_number = isdigit((unsigned char)*word);

		if (!end)
			continue;
		/* Two numbers are a range, and so may two words be. */
		if (first && (is_number != follows_number || (!is_number && is_equated))) {
			*(first == end ? &counts_up : &counts_down) = true;
			end = 0;
		}
		first = end;
		follows_number = is_number;
	}
	if (counts_up == counts_down)
		return HIGHEST_UNSTATED;
	return counts_up ? HIGHEST_IS_LARGEST : HIGHEST_IS_SMALLEST;
}

bool heading_has_remark(const char *text)
{
	char plain[CSV_CELL_SIZE];

	narrow(plain, text);
	return strpbrk(plain, OPENING);
}

/* A bare last word may also make another thing of a time, as in "Deadline misses". */
static bool looks_like_unit(const char *text)
{
	char word[CSV_CELL_SIZE];

	column_simplify(word, text);

	bool is_mistyped =
		*word && strchr("num", *word) && word[1] && !word[1 + strspn(word + 1, "sec")];

	return is_mistyped || column_is_among(word, ODD_UNITS);
}

/* Where the unit begins in "Deadline in samples", "D/T" or "period_ps". NULL if there is none. */
static char *find_bare_unit(char *text)
{
	char *unit = strcasestr(text, " in "), *last = NULL;

	unit = unit ? unit : strcasestr(text, "_in_");
	unit = unit ? unit : strchr(text, '/');
	for (char *at = text; (at = strpbrk(at, " _")); at++)
		last = at;
	return unit || !last || !looks_like_unit(last) ? unit : last;
}

enum role heading_role_but_for_unit(const char *text)
{
	char plain[CSV_CELL_SIZE];

	narrow(plain, text);

	struct parts parts = split_at_brackets(plain);
	char *unit = find_bare_unit(parts.outside);

	if (unit)
		*unit = '\0';

	enum role role = read_name(parts.outside, true).role;

	return role_is_time(role) ? role : ROLE_UNKNOWN;
}

const char *heading_misspelt(const char *text)
{
	static const char *const names[] = { "budget",	 "deadline",	"offset",
					     "priority", "criticality", NULL };
	char plain[CSV_CELL_SIZE], word[CSV_CELL_SIZE];

	narrow(plain, text);
	plain[strcspn(plain, OPENING)] = '\0';
	column_simplify(word, plain);

	const char *meant = text_resembling(names, word);
	size_t edits = meant ? text_distance(meant, word) : 0;

	/* "Deadline misses" and "Headline" resemble a name too, but are other things. */
	return (edits == 1 || edits == 2) && *word == *meant ? meant : NULL;
}

bool heading_may_be_deadline(const char *text)
{
	static const char *const other_things[] = {
		"miss",	   "deadlinemet", "deadlinesmet", "meet",    "violat", "overrun",
		"exceed",  "count",	  "type",	  "slack",   "margin", "prio",
		"monoton", "rank",	  "note",	  "comment",
	};
	char plain[CSV_CELL_SIZE], word[CSV_CELL_SIZE];

	narrow(plain, text);
	column_simplify(word, plain);
	for (size_t i = 0; i < ARRAY_SIZE(other_things); i++)
		if (strstr(word, other_things[i]))
			return false;
	return strstr(word, "deadline") || text_equal(heading_misspelt(text), "deadline");
}

int heading_open_brackets(const char *text)
{
	char plain[CSV_CELL_SIZE];
	int open = 0;

	narrow(plain, text);
	/* "<" and ">" may be comparisons. */
	for (const char *at = plain; *at; at++)
		open += (strchr("([{", *at) != NULL) - (strchr(")]}", *at) != NULL);
	return open;
}

bool heading_is_of_jobs(const char *text)
{
	char word[CSV_CELL_SIZE];

	column_simplify(word, text);
	return column_is_among(word, "job jobid jid jobno release releasetime rmin absdeadline "
				     "absolutedeadline") ||
	       (!strncmp(word, "arrival", strlen("arrival")));
}
