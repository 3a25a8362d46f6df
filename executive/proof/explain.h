/* Puts a proof into words. A refusal names the smallest conflict found, and a proven cure. */
#pragma once

#include "executive/proof/cure.h"
#include "executive/proof/proof.h"

/*
 * Why the verdict is what it is. The caller frees the text, which is NULL
 * where memory runs out. With a `cure`, which gets them too, it names the changes that would help.
 */
char *explain(const struct taskset *set, const struct proof *proof, struct cure *cure);
