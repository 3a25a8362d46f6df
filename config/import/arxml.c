#include "config/import/arxml.h"

#include <string.h>

#include "config/import/osek.h"

/* What comes before it is the vendor's, or the project's. */
static const char *last_part(const char *reference)
{
	const char *slash = strrchr(reference, '/');

	return slash ? slash + 1 : reference;
}

/* Keeps only the containers and values, each under the name of its definition. */
static void distil(struct tree *tree, struct node *into, const struct node *element)
{
	const char *definition = last_part(node_text(element, "DEFINITION-REF"));
	const struct node *reference = node_child(element, "VALUE-REF");
	bool is_module = strstr(element->key, "MODULE-CONFIGURATION");

	if (*definition && !is_module)
		into = tree_add(tree, into, definition,
				reference ? last_part(reference->value)
					  : node_text(element, "SHORT-NAME VALUE"),
				element->line);
	for_each_child(child, element)
		if (child->children)
			distil(tree, into, child);
}

void arxml_import(struct draft *draft, const struct node *files)
{
	struct tree objects = { 0 };

	for_each_child(root, files)
		distil(&objects, &objects.root, root);
	if (!node_child(&objects.root, "OsTask OsIsr"))
		draft->why_no_tasks = "it has no container of the kind OsTask; import "
				      "the file with the Os module's configuration, or its folder";
	else if (!draft->part_count && !node_child(&objects.root, "OsAlarm OsScheduleTable"))
		draft->why_no_tasks =
			"it has no alarm or schedule table to give a task a period; if another "
			"file has them, import the folder, or else write the task set by hand";
	/* Trampoline spells OIL's keys out, and keeps OIL's unit. */
	osek_import(draft, &objects.root,
		    node_find_below(&objects.root, "OsTaskTiming_Protection OsIsrTiming_Protection")
			    ? PROTECTION_IN_TICKS
			    : PROTECTION_IN_SECONDS);
	tree_free(&objects);
}
