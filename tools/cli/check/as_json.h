/* The findings of `check --json`. */
#pragma once

#include "tools/cli/check/findings.h"

void as_json_print(const struct findings *findings);
