/* The findings of `check`, for a terminal. */
#pragma once

#include "tools/cli/check/findings.h"

void as_text_print(const struct findings *findings);
