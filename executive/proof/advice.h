/* Puts a cure into words. */
#pragma once

#include <stdio.h>

#include "executive/proof/cure.h"

/* All of it but `cpu_count`. */
void advice_print_cure(FILE *out, const struct taskset *set, const struct cure *cure);

/* The first few of the marked tasks, as in "a, b and c". Returns how many are marked. */
uint32_t advice_list_names(FILE *out, const struct taskset *set, const bool *marks);
