/* tactus-monitor: logs the violations of every executive in the runtime folder. */
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "executive/channel/folder.h"
#include "monitor/outputs/output.h"

#define POLL_MS 25

static const struct usage usage = {
	.command = "tactus-monitor",
	.operands = "[SET]",
	.most = 1,
	.summary = "Logs the violations of every executive in the runtime folder, or of one set.\n"
		   "After a restart it goes on where it stopped.",
	.options = OPTION(OPT_JSON) | OPTION(OPT_JOURNAL) | OPTION(OPT_LOG) | OPTION(OPT_LOG_SIZE) |
		   OPTION(OPT_METRICS) | OPTION(OPT_RECORDINGS) | OPTION(OPT_RECORDINGS_SIZE) |
		   OPTION(OPT_STATE) | OPTION(OPT_CHANNEL),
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
	if (options->values[OPT_STATE])
		mkdir(options->values[OPT_STATE], 0777);
	if (options->values[OPT_STATE] || options->values[OPT_CHANNEL])
		return bookmarks_open(options->values[OPT_STATE]);

	char *folder = folder_for_writing();
	struct bookmarks *bookmarks = bookmarks_open(folder);

	free(folder);
	return bookmarks;
}

int main(int argc, char **argv)
{
	struct options options;

	options_parse(&options, &usage, argc, argv);

	struct bookmarks *bookmarks = open_bookmarks(&options);

	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		in_use[i] = outputs[i]->open(&options, bookmarks);

	struct follower *follower = follower_create((struct follower_setup){
		.set = options.operands[0],
		.path = options.values[OPT_CHANNEL],
		.bookmarks = bookmarks,
		.sum_up_storms = true,
		.take = take,
		.after_poll = after_poll,
	});

	if (!options.values[OPT_CHANNEL])
		sd_notify(0, "READY=1");
	follower_run(follower, POLL_MS);
	after_poll(follower, follower);
	follower_destroy(follower);
	bookmarks_close(bookmarks);
	return options_finish(STATUS_GOOD);
}
