#include "executive/task/arguments.h"

#include <stdlib.h>
#include <string.h>

/* Not json_dumps(), which leaves a key out where its buffer cannot grow. */
static struct arguments *create(json_t *args)
{
	size_t length = args ? json_dumpb(args, NULL, 0, JSON_COMPACT) : strlen("{}");
	struct arguments *created = length ? calloc(1, sizeof(*created) + length + 1) : NULL;

	if (created && !args) {
		memcpy(created->text, "{}", sizeof("{}"));
	} else if (created && json_dumpb(args, created->text, length, JSON_COMPACT) != length) {
		free(created);
		return NULL;
	}
	return created;
}

const struct arguments *arguments_keep(struct arguments **list, json_t *args)
{
	struct arguments *created = create(args);

	if (!created)
		return NULL;
	for (const struct arguments *kept = *list; kept; kept = kept->next) {
		if (!strcmp(kept->text, created->text)) {
			free(created);
			return kept;
		}
	}
	created->object = json_incref(args);
	created->next = *list;
	return *list = created;
}

void arguments_free(struct arguments *list)
{
	for (struct arguments *next; list; list = next) {
		next = list->next;
		json_decref(list->object);
		free(list);
	}
}
