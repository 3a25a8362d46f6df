#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	taskset_free(exercise_import("fuzz.json", data, size));
	return 0;
}
