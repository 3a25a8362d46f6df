/* The task set reader, and with what follows a "!" the parser of --inject and its kin. */
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/script.h"
#include "tests/fuzz/fuzz.h"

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
	script_free(&script);
	taskset_free(set);
	free(option);
	return 0;
}
