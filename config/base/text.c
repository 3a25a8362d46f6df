#include "config/base/text.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>

/* A shorter word is found within others by chance. */
#define SHORTEST_STEM 3
#define MOST_CHOICES 32

size_t text_decode(const char *text, uint32_t *character)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text;
	uint32_t value = bytes[0];

	*character = value;
	if (value < 0x80)
		return 1;
	if (value < 0xc0 || value > 0xf4)
		return 0;

	size_t length = value < 0xe0 ? 2 : value < 0xf0 ? 3 : 4;

	value &= 0x7fu >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (bytes[i] & 0x3fu);
	}
	if (value < smallest[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

/* C0 and C1 controls, line separators, and the marks that reverse the direction of text. */
static bool steers(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069);
}

size_t text_escape(char *out, size_t size, const char *text)
{
	size_t used = 0;

	while (*text && used + 8 < size) {
		uint32_t c;
		size_t length = text_decode(text, &c);

		if (length && !steers(c)) {
			memcpy(out + used, text, length);
			used += length;
		} else if (c == '\n' || c == '\t') {
			out[used++] = '\\';
			out[used++] = c == '\n' ? 'n' : 't';
		} else {
			used += (size_t)snprintf(out + used, 8, length > 1 ? "\\u%04x" : "\\x%02x",
						 c);
		}
		text += length ? length : 1;
	}
	out[used] = '\0';
	return used;
}

struct shown shown(const char *text)
{
	struct shown result;

	text_escape(result.s, sizeof(result.s), text);
	return result;
}

void text_print(FILE *out, const char *text)
{
	for (size_t length; *text; text += length) {
		char one[5] = "";
		uint32_t character;

		length = text_decode(text, &character);
		length += !length;
		fputs(shown(memcpy(one, text, length)).s, out);
	}
}

int text_width(const char *text)
{
	int width = 0;

	while (*text) {
		uint32_t c;
		size_t length = text_decode(text, &c);
		int columns = wcwidth((wchar_t)c);

		width += columns < 0 ? 1 : columns;
		text += length ? length : 1;
	}
	return width;
}

bool text_equal(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

size_t text_distance(const char *a, const char *b)
{
	size_t rows = strnlen(a, 64), columns = strnlen(b, 64), row[65];

	for (size_t j = 0; j <= columns; j++)
		row[j] = j;
	for (size_t i = 1; i <= rows; i++) {
		size_t diagonal = row[0];

		row[0] = i;
		for (size_t j = 1; j <= columns; j++) {
			bool same = tolower((unsigned char)a[i - 1]) ==
				    tolower((unsigned char)b[j - 1]);
			size_t replace = diagonal + !same;
			size_t insert = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);

			diagonal = row[j];
			row[j] = replace < insert ? replace : insert;
		}
	}
	return row[columns];
}

int text_find(const char *const words[], const char *word)
{
	for (int i = 0; words[i]; i++)
		if (!strcmp(words[i], word))
			return i;
	return -1;
}

struct shown text_choices(const char *const words[])
{
	struct shown list = { "" };

	for (size_t i = 0; words[i]; i++) {
		size_t used = strlen(list.s);
		const char *joint = !i ? "" : words[i + 1] ? ", " : " or ";

		snprintf(list.s + used, sizeof(list.s) - used, "%s%s", joint, words[i]);
	}
	return list;
}

/* In edits, or SIZE_MAX for too many. To shorten or lengthen a word counts as one. */
static size_t unlikeness(const char *a, const char *b)
{
	size_t longer = strlen(a) > strlen(b) ? strlen(a) : strlen(b);
	size_t edits = text_distance(a, b);

	if (edits > 1 && strlen(a) >= SHORTEST_STEM && strlen(b) >= SHORTEST_STEM &&
	    (strcasestr(a, b) || strcasestr(b, a)))
		return 1;
	return edits < longer && (edits <= 2 || 3 * edits <= longer) ? edits : SIZE_MAX;
}

const char *text_resembling(const char *const words[], const char *word)
{
	const char *best = NULL;
	size_t least = SIZE_MAX;

	for (size_t i = 0; words[i]; i++) {
		size_t own = unlikeness(words[i], word);

		best = own < least ? words[i] : best;
		least = own < least ? own : least;
	}
	return best;
}

struct shown text_suggest(const char *const words[], const char *word)
{
	const char *best = text_resembling(words, word);
	struct shown cure;
	size_t count = 0;

	while (words[count])
		count++;
	if (best)
		snprintf(cure.s, sizeof(cure.s), "did you mean \"%s\"?", best);
	else if (count > MOST_CHOICES)
		snprintf(cure.s, sizeof(cure.s), "choose one of the %zu, such as %s", count,
			 words[0]);
	else
		snprintf(cure.s, sizeof(cure.s), "choose %.1000s",
			 count ? text_choices(words).s : "one that exists");
	return cure;
}
