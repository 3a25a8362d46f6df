/* Durations as people write and read them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "config/base/text.h"

/* About 63 years: four such times still add up within int64_t. */
#define DURATION_MAX_NS INT64_C(2000000000000000000)

struct duration_text {
	char s[32];
};

/* On failure `why` completes a sentence about the text: "has no unit; write ...". */
bool duration_parse(const char *text, int64_t *ns, struct shown *why);

/* "2.1 ms": about four digits, for reading. */
struct duration_text duration_rounded(int64_t ns);

/* "2.100001 ms": every digit, so that the value can be pasted into a task set. */
struct duration_text duration_exact(int64_t ns);
