/* Amalthea models, as Eclipse APP4MC writes them. */
#pragma once

#include "config/import/tree.h"

/* The children of `files` are their root elements. */
void amalthea_import(struct draft *draft, const struct node *files);
