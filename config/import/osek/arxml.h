/* The Os module of an AUTOSAR configuration. */
#pragma once

#include "config/import/tree.h"

/* The children of `files` are their root elements. */
void arxml_import(struct draft *draft, const struct node *files);
