/* Standard output, as words or as JSON Lines. */
#include "monitor/line.h"
#include "monitor/outputs/output.h"

static const struct command_option option_json = {
	.name = "json",
	.help = "write JSON",
};

static bool json, colour;

static bool open_terminal(const struct options *options, struct bookmarks *bookmarks)
{
	(void)bookmarks;
	json = options_value(options, &option_json);
	colour = line_may_colour(stdout);
	/* Under systemd it leads to the journal too. */
	return json || !options_value(options, &option_journal);
}

static void take(const struct source *source, const struct record *record)
{
	if (json)
		line_print_json(stdout, source->reader, record);
	else
		line_print_text(stdout, source->reader, record, colour);
	fflush(stdout); /* before the bookmark moves on */
}

const struct output output_terminal = {
	.options = OPTION_LIST(&option_json),
	.open = open_terminal,
	.take = take,
};
