#include "config/import/scanner.h"

#include <string.h>

#define MARKS "{}[]:;,="

static void stop(struct scanner *scanner)
{
	scanner->failed = true;
	scanner->token = TOKEN_END;
	scanner->at = scanner->text = "";
}

static void move_to(struct scanner *scanner, const char *end)
{
	for (; scanner->at < end; scanner->at++)
		scanner->line += *scanner->at == '\n';
}

static void skip_blanks(struct scanner *scanner)
{
	for (;;) {
		move_to(scanner, scanner->at + strspn(scanner->at, " \t\n\f"));

		const char *at = scanner->at,
			   *end = at[0] == '/' && at[1] == '*' ? strstr(at + 2, "*/") : at;

		if (!end) {
			draft_error(scanner->draft, scanner->line,
				    "the comment never ends; close it with */");
			stop(scanner);
		} else if (end != at) {
			move_to(scanner, end + 2);
		} else if (*at == '#' || (at[0] == '/' && at[1] == '/')) {
			scanner->at += strcspn(at, "\n");
			if (*at == '#')
				draft_warn(scanner->draft, scanner->line,
					   "%.*s is not followed; import the preprocessed file if "
					   "it matters",
					   (int)min64(scanner->at - at, 80), at);
		} else {
			return;
		}
	}
}

static void scan_string(struct scanner *scanner)
{
	const char *start = scanner->at + 1, *end = start;

	for (; *end && *end != '"'; end++)
		end += *end == '\\' && end[1];
	if (!*end) {
		draft_error(scanner->draft, scanner->line,
			    "the string never ends; close it with \"");
		stop(scanner);
		return;
	}

	/* OIL has no escapes, so what is not JSON stays as it is. */
	json_t *unescaped =
		memchr(start, '\\', (size_t)(end - start))
			? json_loadb(start - 1, (size_t)(end - start) + 2, JSON_DECODE_ANY, NULL)
			: NULL;

	scanner->text = unescaped ? tree_copy(scanner->tree, json_string_value(unescaped),
					      json_string_length(unescaped))
				  : tree_copy(scanner->tree, start, (size_t)(end - start));
	json_decref(unescaped);
	move_to(scanner, end + 1);
}

void scanner_next(struct scanner *scanner)
{
	skip_blanks(scanner);
	scanner->token = *scanner->at;
	scanner->text = "";
	if (scanner->token == TOKEN_STRING) {
		scan_string(scanner);
	} else if (scanner->token && strchr(MARKS, scanner->token)) {
		scanner->at++;
	} else if (scanner->token) {
		size_t length = 1 + strcspn(scanner->at + 1, MARKS " \t\n\f\"/");

		scanner->token = TOKEN_WORD;
		scanner->text = tree_copy(scanner->tree, scanner->at, length);
		scanner->at += length;
	}
}

struct scanner scanner_start(struct draft *draft, struct tree *tree, const char *text)
{
	struct scanner scanner = { .draft = draft, .tree = tree, .at = text, .line = 1 };

	scanner_next(&scanner);
	return scanner;
}

bool scanner_take(struct scanner *scanner, char token)
{
	bool found = scanner->token == token;

	if (found)
		scanner_next(scanner);
	return found;
}

void scanner_fail(struct scanner *scanner, const char *expected)
{
	if (!scanner->failed && scanner->token)
		draft_error(scanner->draft, scanner->line,
			    "%s should come before \"%.40s\"; mend the syntax there", expected,
			    *scanner->text ? scanner->text : (char[]){ scanner->token, '\0' });
	else if (!scanner->failed)
		draft_error(scanner->draft, scanner->line,
			    "the file ends where %s should come; close its brackets", expected);
	stop(scanner);
}

bool scanner_may_nest(struct scanner *scanner, int depth)
{
	if (!scanner->failed && !tree_may_nest(scanner->draft, depth, scanner->line))
		stop(scanner);
	return !scanner->failed;
}
