/* Puts a judgement into words. A refusal names the smallest conflict found, and a cure. */
#pragma once

#include "executive/proof/judge.h"

/* The caller frees the text. It is NULL where memory runs out. */
char *explain(const struct taskset *set, const struct judgement *judgement);
