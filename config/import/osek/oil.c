/* OSEK's OIL, as Trampoline and ERIKA 2 write it. */
#include <string.h>

#include "config/import/osek/osek.h"
#include "config/import/scanner.h"

static bool at_text(const struct scanner *scanner)
{
	return scanner->token == TOKEN_WORD || scanner->token == TOKEN_STRING;
}

/* It declares attributes, in a grammar of its own. */
static void skip_implementation(struct scanner *scanner)
{
	for (int depth = 1; depth && scanner_may_nest(scanner, depth); scanner_next(scanner)) {
		depth += (scanner->token == '{') - (scanner->token == '}');
		if (scanner->token == TOKEN_END)
			scanner_fail(scanner, "a }");
	}
}

/* KEY [NAME] [= VALUE [NAME]] [{ statements }] [: "description"] ; */
static void parse_statements(struct scanner *scanner, struct node *parent, int depth)
{
	while (scanner->token == TOKEN_WORD && scanner_may_nest(scanner, depth)) {
		struct node *node =
			tree_add(scanner->tree, parent, scanner->text, "", scanner->line);

		scanner_next(scanner);
		scanner_take(scanner, '=');
		if (at_text(scanner)) {
			node->value = scanner->text;
			scanner_next(scanner);
			scanner_take(scanner, TOKEN_WORD);
		}

		bool has_block = scanner->token == '{';

		if (node_is(node, "IMPLEMENTATION") && scanner_take(scanner, '{')) {
			skip_implementation(scanner);
		} else if (scanner_take(scanner, '{')) {
			parse_statements(scanner, node, depth + 1);
			if (!scanner_take(scanner, '}'))
				scanner_fail(scanner, "a name or a }");
		}
		if (scanner_take(scanner, ':'))
			while (scanner_take(scanner, TOKEN_STRING))
				;
		/* FreeOSEK needs none after a block. */
		if (!scanner_take(scanner, ';') && !has_block)
			scanner_fail(scanner, "a ;");
	}
}

/*
 * An object may be defined in parts, also in several CPU blocks. An included file may have no CPU,
 * and FreeOSEK writes OSEK for it.
 */
static void gather_objects(struct tree *tree, struct node *objects, const struct node *parent,
			   json_t *by_kind)
{
	for_each_child(part, parent) {
		if (node_is(part, "CPU OSEK")) {
			gather_objects(tree, objects, part, by_kind);
			continue;
		}
		if (!json_object_get(by_kind, part->key))
			json_object_set_new_nocheck(by_kind, part->key, json_object());

		json_t *by_name = json_object_get(by_kind, part->key);
		struct node *object = node_lookup(by_name, part->value);

		if (!object) {
			object = tree_add(tree, objects, part->key, part->value, part->line);
			node_index(by_name, part->value, object);
		}
		node_adopt_children(object, part);
	}
}

static enum protection_unit find_dialect(const struct node *root, const struct node *objects)
{
	const struct node *os = node_child(objects, "OS");

	if (strcasestr(node_text(root, "IMPLEMENTATION"), "trampoline") ||
	    node_child(os, "TRAMPOLINE_BASE_PATH") ||
	    node_child(node_child(os, "BUILD"), "TRAMPOLINE_BASE_PATH"))
		return PROTECTION_IN_TICKS;
	return node_child(os, "EE_OPT KERNEL_TYPE CPU_DATA") ? PROTECTION_IN_SECONDS
							     : PROTECTION_UNSTATED;
}

/* The inside of an IMPLEMENTATION begins with a type, or with a kind of object that has no name. */
static bool begins_declarations(const struct scanner *scanner)
{
	struct node first = { .key = scanner->text };

	return node_is(&first, "ENUM UINT32 BOOLEAN") ||
	       (node_is(&first, "OS APPMODE TASK ISR COUNTER ALARM EVENT RESOURCE") &&
		scanner->at[strspn(scanner->at, " \t\n")] == '{');
}

void oil_import(struct draft *draft, const char *text)
{
	struct tree tree = { 0 };
	struct scanner scanner = scanner_start(draft, &tree, text);
	struct node objects = { 0 };
	bool is_fragment = begins_declarations(&scanner);

	if (is_fragment)
		draft->why_no_tasks = "it only declares attributes, as part of an IMPLEMENTATION; "
				      "import the file that defines the tasks";
	else
		parse_statements(&scanner, &tree.root, 0);
	if (scanner.token != TOKEN_END && !is_fragment)
		scanner_fail(&scanner, "a name");
	if (!scanner.failed) {
		json_t *by_kind = must_have(json_object());

		gather_objects(&tree, &objects, &tree.root, by_kind);
		json_decref(by_kind);
		osek_import(draft, &objects, find_dialect(&tree.root, &objects));
	}
	tree_free(&tree);
}
