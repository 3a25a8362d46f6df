#include <stdio.h>

#include "monitor/trace_reader.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	FILE *in = size ? fmemopen((void *)data, size, "r") : NULL;

	if (in) {
		taskset_free(trace_read(
			in, "fuzz.jsonl",
			(struct trace_sink){ .take = exercise_record, .context = NULL }));
		fclose(in);
	}
	return 0;
}
