/* Joins the parts of an object that is defined in several places. */
#pragma once

#include "config/import/tree.h"

/*
 * Afterwards each task, interrupt, alarm, counter and schedule table has every setting once. A
 * setting with two values is reported, and so are two objects of one name.
 */
void osek_parts_join(struct draft *draft, struct node *objects);
