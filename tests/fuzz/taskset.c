/* The task set reader and the placement, and with what follows a "!" the parser of --inject and its
 * kin. */
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/script.h"
#include "executive/proof/place/placement.h"
#include "tests/fuzz/fuzz.h"

#define PLACING_STEPS 20000

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *mark = memchr(data, '!', size);
	struct taskset *set =
		exercise_import("fuzz.json", data, mark ? (size_t)(mark - data) : size);
	char *option =
		mark ? must_have(strndup((const char *)mark + 1, (size_t)(data + size - mark - 1)))
		     : NULL;
	struct script script = { 0 };

	for (enum cue_kind kind = CUE_INJECT; set && option && kind < CUE_KINDS; kind++)
		script_parse(&script, set, kind, option, &standard_error);
	if (set && set->cpu_count) {
		struct placement placement =
			placement_find(set, &(struct effort){ .steps_left = PLACING_STEPS });

		placement_free(&placement);
	}
	script_free(&script);
	taskset_free(set);
	free(option);
	return 0;
}
