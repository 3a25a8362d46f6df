/* A task may hold on to what tactus_arg_string() gave it, so each distinct "args" is kept for good.
 */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "executive/linux/runtime.h"

const struct arguments *arguments_keep(json_t *args)
{
	static struct arguments *kept;
	char *text = args ? must_have(json_dumps(args, JSON_COMPACT)) : must_format("{}");
	struct arguments *found = kept;

	while (found && strcmp(found->text, text) != 0)
		found = found->next;
	if (found) {
		free(text);
		return found;
	}
	found = must_calloc(1, sizeof(*found));
	*found = (struct arguments){ json_incref(args), text, kept };
	return kept = found;
}
