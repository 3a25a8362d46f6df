#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/import/import.h"
#include "config/source.h"
#include "config/taskset_json.h"
#include "executive/channel/validate.h"
#include "monitor/jsonl.h"
#include "monitor/line.h"
#include "tests/fuzz/fuzz.h"

struct taskset *exercise_import(const char *path, const uint8_t *data, size_t size)
{
	/* The length picks the flags. */
	struct import_flags flags = size % 2 ? (struct import_flags){ .unit_ns = NS_PER_MS,
								      .tick_ns = NS_PER_MS,
								      .budget_ns = NS_PER_US }
					     : (struct import_flags){ 0 };
	char *text;

	flags.highest = (enum highest_priority)(size % 3);
	flags.full = size % 5;

	source_decode(path, memcpy(must_calloc(size + 1, 1), data, size), size, true,
		      &standard_error, &text);

	struct taskset *set = text ? import_parse(path, text, flags) : NULL;

	free(text);
	if (set && !validate_set(set))
		abort();
	return set;
}

void exercise_record(void *unused, const struct taskset *set, const struct record *record,
		     const struct stack *stack)
{
	char *sentence = line_sentence(set, record, stack), *line;
	size_t size;
	FILE *out = must_have(open_memstream(&line, &size));

	(void)unused;
	jsonl_print(out, set, &record->event, record_content(record), stack);
	fclose(out);

	json_t *parsed = json_loads(line, 0, NULL);

	if (!parsed || strpbrk(sentence, "\n\r\033"))
		abort();
	json_decref(parsed);
	free(sentence);
	free(line);
}
