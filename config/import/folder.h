/* The files of a folder that together make one Amalthea or AUTOSAR model. */
#pragma once

#include "config/import/draft.h"

/* Makes them the draft's parts, in the order of their names. Returns false after an error. */
bool folder_list(struct draft *draft);

/* Call it for each part in turn. Returns its text, or NULL after an error. `size` sums them up. */
char *folder_read(struct draft *draft, size_t part, size_t *size);
