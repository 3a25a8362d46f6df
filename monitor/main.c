/* tactus-monitor: logs the violations of every executive in the runtime folder. */
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "executive/channel/folder.h"
#include "monitor/outputs/output.h"

#define POLL_MS 25

static const struct command_option option_state = {
	.name = "state",
	.value = "FOLDER",
	.help = "where it keeps its place (default the runtime folder)",
};
static const struct command_option option_channel = {
	.name = "channel",
	.value = "PATH",
};

static const struct usage usage = {
	.command = "tactus-monitor",
	.operands = "[SET]",
	.most = 1,
	.summary = "Logs the violations of every executive in the runtime folder, or of one set.\n"
		   "After a restart it goes on where it stopped.",
	.options = OPTION_LIST(&option_state, &option_channel),
	.examples = "  tactus-monitor --log events.jsonl --recordings flights\n"
		    "  tactus-monitor --journal --metrics "
		    "/var/lib/prometheus/node-exporter/tactus.prom\n",
};

static const struct output *const outputs[] = { &output_terminal, &output_journal, &output_log,
						&output_metrics, &output_recorder };
static bool in_use[ARRAY_SIZE(outputs)];

static void take(void *unused, const struct source *source, const struct record *record)
{
	(void)unused;
	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		if (in_use[i] && outputs[i]->take)
			outputs[i]->take(source, record);
}

static void after_poll(void *last, const struct follower *follower)
{
	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		if (in_use[i] && outputs[i]->after_poll)
			outputs[i]->after_poll(follower, last);
}

static struct bookmarks *open_bookmarks(const struct options *options)
{
	const char *state = options_value(options, &option_state);

	if (state)
		mkdir(state, 0777);
	if (state || options_value(options, &option_channel))
		return bookmarks_open(state);

	char folder[PATH_MAX];

	return bookmarks_open(folder_for_writing(folder, &standard_error) ? NULL : folder);
}

/* It takes each output's options, and then its own. */
static void parse_options(struct options *options, int argc, char **argv)
{
	const struct command_option **all = NULL;
	struct usage whole = usage;
	size_t count = 0;

	for (size_t i = 0; i <= ARRAY_SIZE(outputs); i++) {
		const struct command_option *const *each =
			i < ARRAY_SIZE(outputs) ? outputs[i]->options : usage.options;

		for (; *each; each++) {
			all = must_grow(all, count + 2, sizeof(struct command_option *));
			all[count++] = *each;
			all[count] = NULL;
		}
	}
	whole.options = all;
	options_parse(options, &whole, argc, argv);
	free(all);
}

int main(int argc, char **argv)
{
	struct options options;

	parse_options(&options, argc, argv);

	struct bookmarks *bookmarks = open_bookmarks(&options);

	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		in_use[i] = outputs[i]->open(&options, bookmarks);

	struct follower *follower = follower_create((struct follower_setup){
		.set = options.operands[0],
		.path = options_value(&options, &option_channel),
		.bookmarks = bookmarks,
		.sum_up_storms = true,
		.take = take,
		.after_poll = after_poll,
	});

	if (!options_value(&options, &option_channel))
		sd_notify(0, "READY=1");
	follower_run(follower, POLL_MS);
	after_poll(follower, follower);
	follower_destroy(follower);
	bookmarks_close(bookmarks);
	options_free(&options);
	return program_finish(STATUS_GOOD);
}
