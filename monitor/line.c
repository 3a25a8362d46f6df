#include "monitor/line.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "config/base/program.h"
#include "monitor/jsonl.h"
#include "monitor/words.h"

bool line_may_colour(FILE *out)
{
	const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return isatty(fileno(out)) && !(refusal && *refusal) &&
	       !(terminal && !strcmp(terminal, "dumb"));
}

void line_print_time(FILE *out, int64_t realtime_ns)
{
	time_t seconds = (time_t)(realtime_ns / NS_PER_S), now = time(NULL);
	struct tm then, today;
	char clock[40] = "";

	if (localtime_r(&seconds, &then) && localtime_r(&now, &today))
		strftime(clock, sizeof(clock),
			 then.tm_yday == today.tm_yday && then.tm_year == today.tm_year ? "%T"
											: "%F %T",
			 &then);
	fprintf(out, "%s.%03d", clock, (int)(realtime_ns % NS_PER_S / NS_PER_MS));
}

void line_print_text(FILE *out, const struct channel_reader *reader, const struct record *record,
		     bool colour)
{
	enum severity severity = colour ? event_types[record->event.kind].severity : SEVERITY_INFO;

	line_print_time(out, channel_start_realtime_ns(reader) + record->event.t_ns);
	fprintf(out, " %s: %s", channel_set(reader)->name,
		severity == SEVERITY_ERROR     ? "\033[31m"
		: severity == SEVERITY_WARNING ? "\033[33m"
					       : "");
	words_print(out, channel_set(reader), &record->event, record->text,
		    stack_of(reader, record));
	fputs(severity == SEVERITY_INFO ? "\n" : "\033[0m\n", out);
}

void line_print_json(FILE *out, const struct channel_reader *reader, const struct record *record)
{
	jsonl_print_live(out, channel_set(reader), &record->event, record->text,
			 stack_of(reader, record), channel_start_realtime_ns(reader));
}

char *line_json(const struct channel_reader *reader, const struct record *record)
{
	char *text;
	size_t size;
	FILE *out = must_have(open_memstream(&text, &size));

	line_print_json(out, reader, record);
	fclose(out);
	return text;
}

char *line_sentence(const struct taskset *set, const struct record *record,
		    const struct stack *stack)
{
	char *text;
	size_t size;
	FILE *out = must_have(open_memstream(&text, &size));

	words_print(out, set, &record->event, record->text, stack);
	fclose(out);
	return text;
}
