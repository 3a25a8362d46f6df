/* What starts a task, an alarm or a schedule table together with the system. */
#pragma once

#include <string.h>

#include "config/import/tree.h"

/* NULL where nothing does. */
static inline const struct node *osek_find_autostart(const struct node *object)
{
	const struct node *start = node_child(
		object, "AUTOSTART OsTaskAutostart OsAlarmAutostart OsScheduleTableAutostart");

	return start && strcasecmp(start->value, "FALSE") != 0 && strcmp(start->value, "NONE") != 0
		       ? start
		       : NULL;
}
