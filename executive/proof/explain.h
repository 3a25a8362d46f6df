/* Puts a proof into words. A refusal names the smallest conflict found, and a proven cure. */
#pragma once

#include "executive/proof/cure.h"
#include "executive/proof/proof.h"

/*
 * Why the verdict is what it is, and what to do about it. The caller frees the text, which is NULL
 * where memory runs out. `cure` is optional, and gets the changes that the text names.
 */
char *explain(const struct taskset *set, const struct proof *proof, struct cure *cure);
