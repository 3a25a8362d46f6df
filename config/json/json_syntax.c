#include "config/json/json_syntax.h"

#include <stdbool.h>
#include <string.h>

#include "config/json/json_load.h"

static const char blanks[] = " \t\n";

static const char *skip_string(const char *at)
{
	for (at++; *at && *at != '"' && *at != '\n'; at++)
		if (*at == '\\' && at[1])
			at++;
	return *at ? at + 1 : at;
}

static const char *slip_at(const char *at, int depth)
{
	if (*at == '#' || (*at == '/' && (at[1] == '/' || at[1] == '*')))
		return "JSON has no comments; remove it, or put the text in a \"description\"";
	if (*at == ',') {
		char next = at[1 + strspn(at + 1, blanks)];

		if (next == '}' || next == ']')
			return "JSON allows no trailing comma; remove it";
	}
	if (*at == '\'' || !strncmp(at, "\u201c", 3) || !strncmp(at, "\u201d", 3))
		return "JSON quotes text with straight double quotes; write \" here";
	if (depth > JSON_MAX_NESTING)
		return "nested deeper than the limit of 64; flatten it";
	return NULL;
}

/* Returns the first slip outside a string, and where it is. */
static const char *find_slip(const char *text, const char **where)
{
	int depth = 0;

	for (const char *at = text; *at; at = *at == '"' ? skip_string(at) : at + 1) {
		depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');

		const char *slip = slip_at(at, depth);

		if (slip) {
			*where = at;
			return slip;
		}
	}
	return NULL;
}

static void report_at(const struct messages *messages, const char *path, const char *text,
		      const char *where, const char *message)
{
	int line = 1, column = 1;

	for (; text < where; text++) {
		line += *text == '\n';
		column = *text == '\n' ? 1 : column + ((*text & 0xc0) != 0x80);
	}
	messages_add(messages, "%s: line %d, column %d: %s", path, line, column, message);
}

static const char *cure_for(const json_error_t *error)
{
	switch (json_error_code(error)) {
	case json_error_duplicate_key:
		return "the key is repeated, so keep only one";
	case json_error_premature_end_of_input:
		return "the file ends early, so close its quotes and brackets";
	case json_error_null_character:
	case json_error_null_byte_in_key:
		return "remove the \\u0000";
	default:
		return "look for a missing comma, quote or bracket just before it";
	}
}

enum status json_syntax_parse(const char *path, const char *text, const struct messages *messages,
			      json_t **root)
{
	const char *where = text, *slip = find_slip(text, &where);
	json_error_t error;

	if (!text[strspn(text, blanks)])
		return messages_fail(messages, STATUS_BAD_INPUT,
				     "%s: the file is empty; a task set begins with {\"tasks\": [",
				     path);
	if (!strchr("{[/#", text[strspn(text, blanks)]) && strpbrk(text, ",;\t<"))
		return messages_fail(messages, STATUS_BAD_INPUT,
				     "%s: this is not JSON; `tactus import` makes a task set of a "
				     "table or another tool's file",
				     path);
	if (!json_load_safely(text, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, root, &error))
		return messages_out_of_memory(messages);

	/* An earlier error can shift what looks like a string, so the first one is the true one. */
	if (slip && (*root || error.position >= where - text))
		report_at(messages, path, text, where, slip);
	else if (!*root)
		messages_add(messages, "%s: line %d, column %d: %s; %s", path, error.line,
			     error.column, error.text, cure_for(&error));
	else
		return STATUS_GOOD;
	json_decref(*root);
	return STATUS_BAD_INPUT;
}
