/*
 * What tactus.h told one job, where a replay could not work that out from the order of the jobs:
 * the time, the results of calls, and values that may have changed while the job ran.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ANSWERS_ROOM ((size_t)256 << 10)

enum call_kind {
	CALL_NOW,
	CALL_BUDGET_LEFT,
	CALL_READ, /* its number is the value's age, or else the error */
	CALL_ACTIVATE,
	CALL_LOCK,
	CALL_SHIFT,
	CALL_TOO_MANY, /* the rest found no room */
	CALL_KINDS
};

/* It ends with NULL. */
extern const char *const call_names[];

struct answer {
	int64_t number;
	uint16_t call, port;
	uint32_t size; /* of the value that follows it, which is padded to 8 bytes */
};

struct answers {
	uint32_t used, is_full;
	_Alignas(8) char bytes[ANSWERS_ROOM];
};

static inline void answers_clear(struct answers *answers)
{
	answers->used = answers->is_full = 0;
}

void answers_add(struct answers *answers, struct answer answer, const void *value);

/* Steps `*at` over one answer, and returns it. NULL at the end, or where it is cut short. */
const struct answer *answers_next(const void *bytes, size_t size, size_t *at);
