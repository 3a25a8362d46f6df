#include "monitor/place.h"

#include <inttypes.h>
#include <string.h>

#include "config/base/text.h"

#define LONGEST_WHOLE_NAME 60

/* A long C++ name loses what stands between its brackets. */
static void print_function(FILE *out, const char *name)
{
	char brief[2 * LONGEST_WHOLE_NAME] = "";
	size_t length = 0;
	int depth = 0;

	for (const char *at = name; *at && length < sizeof(brief) - 1; at++) {
		depth += strchr("<(", *at) != NULL;
		if (!depth)
			brief[length++] = *at;
		depth -= depth && strchr(">)", *at);
	}
	fputs(shown(strlen(name) > LONGEST_WHOLE_NAME ? brief : name).s, out);
}

static void print_frame(FILE *out, const struct stack_frame *frame)
{
	if (frame->function)
		print_function(out, frame->function);
	else if (frame->library)
		fprintf(out, "%s+0x%" PRIx64, shown(frame->library).s,
			(uint64_t)frame->library_offset);
	else
		fputs("unknown code", out);
	/*
	 * tactus stands in for some functions of the C library, and its source is of no interest.
	 */
	if (frame->library && !strncmp(frame->library, "tactus", strlen("tactus")))
		return;
	if (frame->file && frame->line > 0)
		fprintf(out, " (%s:%d)", shown(basename(frame->file)).s, frame->line);
	else if (frame->function && frame->library)
		fprintf(out, " (%s)", shown(frame->library).s);
}

/* The task's own library is that of the outermost frame. A standard template is not the user's. */
static bool is_users(const struct stack_frame *frame, const struct stack_frame *last)
{
	static const char *const folders[] = { "/usr/include/", "/usr/lib/", "/usr/src/rustc",
					       "/rustc/" };

	for (size_t i = 0; frame->file && i < ARRAY_SIZE(folders); i++)
		if (!strncmp(frame->file, folders[i], strlen(folders[i])))
			return false;
	return text_equal(frame->library, last->library);
}

/*
 * A stop in other code is told by the call that led there. That is what the user wrote, and has a
 * name in a stripped library too.
 */
void place_print(FILE *out, const struct stack *stack)
{
	const struct stack_frame *last = &stack->frames[stack->count - 1], *own = stack->frames;

	while (own < last && !is_users(own, last))
		own++;

	const struct stack_frame *place = own > stack->frames ? own - 1 : own;

	fputs(" in ", out);
	print_frame(out, place);
	if (place < last) {
		fputs(", called from ", out);
		print_frame(out, place + 1);
	}
	fputc(',', out);
}
