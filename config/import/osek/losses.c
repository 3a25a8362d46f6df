#include "config/import/osek/losses.h"

#include <string.h>

#include "config/import/osek/autostart.h"

#define MODE "APPMODE OsAlarmAppModeRef OsScheduleTableAppModeRef"

void osek_losses_of_task(struct draft *draft, const struct node *object,
			 const struct draft_task *task)
{
	if (task->why_no_period || osek_find_autostart(object))
		draft_warn(draft, task->line,
			   "%.200s is also activated once, which is not carried over", task->name);
	for_each_child(child, object) {
		if (node_is(child, "RESOURCE OsTaskResourceRef OsIsrResourceRef") &&
		    !json_object_get(task->locks, child->value))
			draft_warn(draft, child->line,
				   "%.200s has no lock budget for %.200s, so that resource is not "
				   "carried over; \"locks\" gives one",
				   task->name, child->value);
		else if (strcasestr(child->key, "deadline") && !task->deadline_ns)
			draft_warn(draft, child->line,
				   "%.200s's %.80s is not carried over, so its deadline is its "
				   "period; \"deadline\" gives another",
				   task->name, child->key);
	}
}

static void warn_of_message(struct draft *draft, const struct node *message)
{
	for_each_child(notification, message)
		if (node_is(notification, "NOTIFICATION ACTION") &&
		    node_child(notification, "TASK"))
			draft_warn(
				draft, notification->line,
				"the jobs of %.200s that the message %.200s wakes are not carried "
				"over",
				node_text(notification, "TASK"), message->value);
}

static bool is_adjustable(const struct node *point)
{
	return node_child(point, "OsScheduleTblAdjustableExpPoint") ||
	       !strcasecmp(node_text(point, "ADJUSTABLE OsScheduleTableAdjustable"), "TRUE");
}

static void warn_of_table(struct draft *draft, const struct node *table)
{
	const struct node *offset =
		node_child(osek_find_autostart(table), "ArcCoreOsScheduleTableOffset");

	if (offset && strcmp(offset->value, "0") != 0)
		draft_warn(draft, offset->line,
			   "the start of schedule table %.200s after %.40s ticks is not carried "
			   "over; add it to the \"offset\" of its tasks",
			   table->value, offset->value);
	for_each_child(point, table)
		if (is_adjustable(point)) {
			draft_warn(draft, point->line,
				   "schedule table %.200s may be adjusted to another clock, which "
				   "is not carried over: its periods are taken as exact",
				   table->value);
			return;
		}
}

/* They all run together if some application mode starts every one. */
static void warn_of_modes(struct draft *draft, const struct node *objects)
{
	json_t *counts = must_have(json_object());
	json_int_t started = 0, most_in_one_mode = 0;

	for_each_child(object, objects) {
		const struct node *start =
			node_is(object, "ALARM OsAlarm SCHEDULETABLE OsScheduleTable")
				? osek_find_autostart(object)
				: NULL;

		started += node_child(start, MODE) != NULL;
		for_each_child(mode, start) {
			if (!node_is(mode, MODE))
				continue;

			json_int_t count =
				json_integer_value(json_object_get(counts, mode->value)) + 1;

			json_object_set_new_nocheck(counts, mode->value, json_integer(count));
			most_in_one_mode = max64(most_in_one_mode, count);
		}
	}
	if (most_in_one_mode < started)
		draft_warn(draft, 0,
			   "its alarms and schedule tables start in different application modes, "
			   "and are taken to run all at once");
	json_decref(counts);
}

void osek_losses_of_system(struct draft *draft, const struct node *objects)
{
	if (draft->errors || !json_object_size(draft->tasks))
		return;
	for_each_child(object, objects) {
		if (node_is(object, "MESSAGE"))
			warn_of_message(draft, object);
		else if (node_is(object, "SCHEDULETABLE OsScheduleTable"))
			warn_of_table(draft, object);
	}
	warn_of_modes(draft, objects);
}
