/* Tasks, alarms, schedule tables and counters. Each key is given in OIL's words and in AUTOSAR's.
 */
#pragma once

#include "config/import/tree.h"

enum protection_unit {
	PROTECTION_IN_SECONDS,
	PROTECTION_IN_TICKS,
	PROTECTION_UNSTATED
};

/* Takes the objects of an OIL file or of an AUTOSAR Os module. */
void osek_import(struct draft *draft, struct node *objects, enum protection_unit unit);
