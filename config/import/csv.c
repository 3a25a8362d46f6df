#include "config/import/csv.h"

#include <string.h>

void csv_start(struct csv *csv, const char *text, char separator, int line)
{
	csv->at = text;
	csv->separator = separator;
	csv->next_line = line;
}

/* The length of a blank: also a no-break, thin or zero-width space, or a stray byte order mark. */
static size_t blank_at(const char *text)
{
	static const char *const wide[] = { "\u00a0", "\u202f", "\u2009", "\u200b", "\ufeff" };

	for (size_t i = 0; (*text & 0x80) && i < sizeof(wide) / sizeof(*wide); i++)
		if (!strncmp(text, wide[i], strlen(wide[i])))
			return strlen(wide[i]);
	return *text == ' ' || *text == '\t' || *text == '\n';
}

static bool ends_cell(const struct csv *csv, const char *at)
{
	if (csv->separator != ' ')
		return !*at || *at == '\n' || *at == csv->separator;
	/* The unit in "Period (ms)" belongs to the word before it. */
	return !*at || *at == '\n' || *at == '\t' || (*at == ' ' && at[1] != '(' && at[1] != '[');
}

/* Takes off Markdown's marks for code and bold type. */
static void unwrap(char *cell, size_t length)
{
	size_t marks = *cell == '`' ? 1 : strncmp(cell, "**", 2) ? 0 : 2;

	if (marks && length > 2 * marks && !memcmp(cell, cell + length - marks, marks)) {
		memmove(cell, cell + marks, length - 2 * marks);
		cell[length - 2 * marks] = '\0';
	}
}

/* Every kind of blank becomes a space, and there is none at either end. */
static void read_cell(struct csv *csv, char *cell)
{
	const char *at = csv->at + strspn(csv->at, csv->separator == '\t' ? " " : " \t");
	size_t length = 0;

	at += at[0] == '=' && at[1] == '"'; /* how spreadsheets are told to keep text */
	csv->open_quote = *at == '"';
	for (at += csv->open_quote; *at && (csv->open_quote || !ends_cell(csv, at));) {
		size_t blank = blank_at(at);

		if (csv->open_quote && *at == '"' && *++at != '"') {
			csv->open_quote = false;
			continue;
		}
		csv->next_line += *at == '\n';
		if (length < CSV_CELL_SIZE - 1 && (length || !blank))
			cell[length++] = (char)(blank ? ' ' : *at);
		at += blank ? blank : 1;
	}
	while (length && cell[length - 1] == ' ')
		length--;
	cell[length] = '\0';
	if (csv->separator == '|')
		unwrap(cell, length);
	csv->at = at;
}

bool csv_next(struct csv *csv)
{
	if (!*csv->at)
		return false;
	csv->line = csv->next_line++;
	csv->count = 0;
	for (size_t i = 0;; i += i < CSV_MOST_CELLS - 1, csv->at++) {
		read_cell(csv, csv->cells[i]);
		csv->count = *csv->cells[i] ? i + 1 : csv->count;
		if (!*csv->at || *csv->at == '\n')
			break;
	}
	csv->at += *csv->at == '\n';
	return true;
}
