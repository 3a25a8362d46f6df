/* The Os module of an AUTOSAR 3 or 4 ECU configuration. */
#pragma once

#include "config/import/tree.h"

/* Takes the root element, whose attributes are children too. */
void arxml_import(struct draft *draft, const struct node *root);
