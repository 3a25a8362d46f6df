#include "config/import/osek/arxml.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/import/osek/osek.h"

/* It keeps only the containers and their values, each under the name of its definition. */
struct distiller {
	struct tree tree;
	/* Only for a folder: what each scope holds, since a container may be split over files. */
	json_t *members;
	int first_line; /* of the present file */
	const struct node *task_module;
	bool has_two_task_modules;
};

/* What comes before it is the vendor's, or the project's. */
static const char *last_part(const char *reference)
{
	const char *slash = strrchr(reference, '/');

	return slash ? slash + 1 : reference;
}

/* AUTOSAR writes numbers as C does: 010 is octal, and 0b11 binary. */
static const char *in_decimal(struct tree *tree, const char *text)
{
	bool is_binary = !strncasecmp(text, "0b", 2);
	const char *digits = text + (is_binary ? 2 : *text == '0');
	char decimal[32];

	if (digits == text || !*digits || digits[strspn(digits, is_binary ? "01" : "01234567")])
		return text;
	snprintf(decimal, sizeof(decimal), "%llu", strtoull(digits, NULL, is_binary ? 2 : 8));
	return tree_copy(tree, decimal, strlen(decimal));
}

static const char *value_of(struct tree *tree, const struct node *element)
{
	const struct node *reference = node_child(element, "VALUE-REF");

	if (reference)
		return last_part(reference->value);
	return node_child(element, "SHORT-NAME") ? node_text(element, "SHORT-NAME")
						 : in_decimal(tree, node_text(element, "VALUE"));
}

/* The scope's member with this key and value, if an earlier file had it. Otherwise it is added. */
static struct node *find_or_add(struct distiller *distiller, const struct node *scope,
				struct node *into, struct node member)
{
	if (!distiller->members)
		return tree_add(&distiller->tree, into, member.key, member.value, member.line);

	char *key = must_format("%p %s %s", (const void *)scope, member.key, member.value);
	struct node *node = node_lookup(distiller->members, key);

	if (!node || node->line >= distiller->first_line) {
		node = tree_add(&distiller->tree, into, member.key, member.value, member.line);
		node_index(distiller->members, key, node);
	}
	free(key);
	return node;
}

/* A scope is the container, or above those the package or module, that has the element. */
static void distil(struct distiller *distiller, const struct node *scope, struct node *into,
		   const struct node *element)
{
	const char *definition = last_part(node_text(element, "DEFINITION-REF"));
	struct node member = { definition, value_of(&distiller->tree, element),
			       .line = element->line };

	if (*definition && !strstr(element->key, "MODULE-CONFIGURATION")) {
		if (!strcmp(definition, "OsTask")) {
			distiller->has_two_task_modules |=
				distiller->task_module && distiller->task_module != scope;
			distiller->task_module = scope;
		}
		scope = into = find_or_add(distiller, scope, into, member);
	} else if (node_child(element, "SHORT-NAME")) {
		struct node nowhere = { 0 };

		member.key = ""; /* one file of a split module is enough to name its definition */
		scope = find_or_add(distiller, scope, &nowhere, member);
	}
	for_each_child(child, element)
		if (child->children)
			distil(distiller, scope, into, child);
}

void arxml_import(struct draft *draft, const struct node *files)
{
	struct distiller distiller = {
		.members = draft->part_count ? must_have(json_object()) : NULL,
	};
	struct node *objects = &distiller.tree.root;

	for_each_child(root, files) {
		distiller.first_line = root->line;
		distil(&distiller, objects, objects, root);
	}
	json_decref(distiller.members);
	if (!node_child(objects, "OsTask OsIsr"))
		draft->why_no_tasks = "it has no container of the kind OsTask; import "
				      "the file with the Os module's configuration, or its folder";
	else if (!draft->part_count && !node_child(objects, "OsAlarm OsScheduleTable"))
		draft->why_no_tasks =
			"it has no alarm or schedule table to give a task a period; if another "
			"file has them, import the folder, or else write the task set by hand";
	/* Trampoline spells OIL's keys out, and keeps OIL's unit. */
	osek_import(draft, objects,
		    node_find_below(objects, "OsTaskTiming_Protection OsIsrTiming_Protection")
			    ? PROTECTION_IN_TICKS
			    : PROTECTION_IN_SECONDS);
	if (distiller.has_two_task_modules && !draft->errors)
		draft_warn(
			draft, 0,
			"it has tasks in several Os modules, and all go into one set; if those are "
			"for different ECUs, import each by itself");
	tree_free(&distiller.tree);
}
