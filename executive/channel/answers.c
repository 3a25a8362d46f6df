#include "executive/channel/answers.h"

#include <string.h>

const char *const call_names[] = { "now_ns", "budget_left_ns", "read",	   "activate",
				   "lock",   "shift_releases", "too_many", NULL };

static size_t whole_size(const struct answer *answer)
{
	return sizeof(*answer) + ((size_t)answer->size + 7) / 8 * 8;
}

void answers_add(struct answers *answers, struct answer answer, const void *value)
{
	if (answers->is_full)
		return;
	if (answers->used + whole_size(&answer) + sizeof(answer) > ANSWERS_ROOM) {
		answer = (struct answer){ .call = CALL_TOO_MANY };
		answers->is_full = true;
	}
	memcpy(answers->bytes + answers->used, &answer, sizeof(answer));
	if (answer.size)
		memcpy(answers->bytes + answers->used + sizeof(answer), value, answer.size);
	answers->used += (uint32_t)whole_size(&answer);
}

const struct answer *answers_next(const void *bytes, size_t size, size_t *at)
{
	if (size - *at < sizeof(struct answer))
		return NULL;

	const struct answer *answer = (const void *)((const char *)bytes + *at);

	if (answer->size > size || whole_size(answer) > size - *at)
		return NULL;
	*at += whole_size(answer);
	return answer;
}
