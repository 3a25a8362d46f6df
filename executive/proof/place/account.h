/* Puts the verdict on a whole set into words, with a cure where it is refused. */
#pragma once

#include "executive/proof/cure.h"
#include "executive/proof/place/placement.h"

/* The caller frees the text, which is NULL where memory runs out, and the cure. `cure` may be NULL.
 */
char *account_for(const struct taskset *set, const struct placement *placement, struct cure *cure);
