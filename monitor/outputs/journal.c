/* The systemd journal, with a field for whatever one would filter by. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "config/base/text.h"
#include "monitor/jsonl.h"
#include "monitor/line.h"
#include "monitor/outputs/output.h"

#define MOST_FIELDS 12

const struct command_option option_journal = {
	.name = "journal",
	.help = "write to the journal, not to standard output",
};

struct entry {
	struct iovec fields[MOST_FIELDS];
	int count;
};

static void add(struct entry *entry, char *field)
{
	entry->fields[entry->count++] = (struct iovec){ field, strcspn(field, "\n") };
}

static void add_details(struct entry *entry, const struct taskset *set, const struct event *event)
{
	if (event->task != NO_TASK) {
		add(entry, must_format("TACTUS_TASK=%s", shown(set->tasks[event->task].name).s));
		add(entry,
		    must_format("TACTUS_LEVEL=%s", level_names[set->tasks[event->task].level]));
	}
	if (event->job != NO_JOB)
		add(entry, must_format("TACTUS_JOB=%" PRId64, event->job));
	if (event_has_cause(event))
		add(entry, must_format("TACTUS_CAUSE=%s", cause_names[event->cause.kind]));
	if (event_has_cause(event) && cause_is_job(&event->cause))
		add(entry,
		    must_format("TACTUS_CULPRIT=%s", shown(set->tasks[event->cause.task].name).s));
}

static bool open_journal(const struct options *options, struct bookmarks *bookmarks)
{
	(void)bookmarks;
	return options_value(options, &option_journal);
}

static void take(const struct source *source, const struct record *record)
{
	const struct taskset *set = channel_set(source->reader);
	char *sentence = line_sentence(set, record, stack_of(source->reader, record)),
	     *json = line_json(source->reader, record);
	struct entry entry = { .count = 0 };

	add(&entry, must_format("MESSAGE=%s: %s", set->name, sentence));
	add(&entry, must_format("PRIORITY=%d", event_types[record->event.kind].severity));
	add(&entry, must_format("SYSLOG_IDENTIFIER=tactus"));
	add(&entry, must_format("TACTUS_SET=%s", set->name));
	add(&entry, must_format("TACTUS_EVENT=%s", event_types[record->event.kind].name));
	add(&entry, must_format("TACTUS_JSON=%s", json));
	add_details(&entry, set, &record->event);

	int error = sd_journal_sendv(entry.fields, entry.count);

	if (error)
		say("%s: %s (not in the journal: %s)", set->name, sentence, strerror(-error));
	while (entry.count)
		free(entry.fields[--entry.count].iov_base);
	free(json);
	free(sentence);
}

const struct output output_journal = {
	.options = OPTION_LIST(&option_journal),
	.open = open_journal,
	.take = take,
};
