#include "config/import/osek/cores.h"

#include <ctype.h>

#define CORE_NUMBER "CORE OsApplicationCoreAssignment OsApplicationCore OsAppCoreId"
#define CORE_NAME "CPU_ID OsApplicationCoreRef"
#define MEMBER "TASK ISR OsAppTaskRef OsAppIsrRef OsApplicationTaskRef OsApplicationIsrRef"
#define NO_CORE (-1)

struct cores {
	struct draft *draft;
	json_t *numbers; /* by the name of the core */
	json_t *of_tasks;
	int64_t first, highest;
	bool several;
};

static void give_number(struct cores *cores, const char *name, int64_t number)
{
	json_object_set_new_nocheck(cores->numbers, name, json_integer(number));
}

/* ERIKA 2 numbers its CPU_DATA in order. AUTOSAR has the numbers in another module. */
static void name_cores(struct cores *cores, const struct node *parent)
{
	static const char ids[] = "EcucCoreId OsCoreId OsLogicalCoreId OsPhysicalCoreId";

	for_each_child(node, parent) {
		if (node_is(node, "CPU_DATA"))
			give_number(cores, node_text(node, "ID"), ++cores->highest);
		else if (node_child(node, ids))
			give_number(cores, node->value, node_whole(cores->draft, node, ids));
		else
			name_cores(cores, node);
	}
}

/* NO_CORE also for one that is not defined. */
static int64_t known_core_of(const struct cores *cores, const struct node *object)
{
	const struct node *named = node_child(object, CORE_NAME);
	json_t *number = named ? json_object_get(cores->numbers, named->value) : NULL;

	if (named)
		return number ? json_integer_value(number) : NO_CORE;
	return isdigit((unsigned char)*node_text(object, CORE_NUMBER))
		       ? node_whole(cores->draft, object, CORE_NUMBER)
		       : NO_CORE;
}

static int64_t core_of(struct cores *cores, const struct node *object)
{
	const struct node *named = node_child(object, CORE_NAME);

	if (!named || json_object_get(cores->numbers, named->value))
		return known_core_of(cores, object);
	give_number(cores, named->value, ++cores->highest);
	if (cores->draft->flags.full)
		draft_warn(cores->draft, named->line,
			   "the core %.200s is not defined here, and becomes CPU %d; import the "
			   "whole folder for its own number",
			   named->value, (int)cores->highest);
	return cores->highest;
}

static void assign(struct cores *cores, const char *task, int64_t core)
{
	if (core < 0)
		return;
	if (json_object_get(cores->of_tasks, task) &&
	    json_integer_value(json_array_get(json_object_get(cores->of_tasks, task), 0)) != core)
		draft_warn(cores->draft, 0, "%.200s is given to two cores, and the last counts",
			   task);
	cores->several |= cores->first != NO_CORE && core != cores->first;
	cores->first = cores->first == NO_CORE ? core : cores->first;
	json_object_set_new_nocheck(cores->of_tasks, task, json_pack("[I]", (json_int_t)core));
}

json_t *osek_cores_find(struct draft *draft, const struct node *objects)
{
	struct cores cores = {
		draft, must_have(json_object()), must_have(json_object()), NO_CORE, NO_CORE, false
	};

	name_cores(&cores, objects);
	/* A core that is not defined gets the next number after those in use. */
	for_each_child(object, objects)
		if (node_is(object, "TASK ISR APPLICATION OsApplication") && !draft->errors)
			cores.highest = max64(cores.highest, known_core_of(&cores, object));
	for_each_child(object, objects) {
		if (node_is(object, "TASK ISR"))
			assign(&cores, object->value, core_of(&cores, object));
		if (!node_is(object, "APPLICATION OsApplication"))
			continue;

		int64_t core = core_of(&cores, object);

		for_each_child(member, object)
			if (node_is(member, MEMBER))
				assign(&cores, member->value, core);
	}
	if (!cores.several && cores.first <= 0)
		json_object_clear(cores.of_tasks);
	else if (cores.several && !draft->flags.full)
		draft_warn(draft, 0,
			   "its tasks are on several cores, and all go on one CPU; --full keeps "
			   "them apart");
	json_decref(cores.numbers);
	return cores.of_tasks;
}
