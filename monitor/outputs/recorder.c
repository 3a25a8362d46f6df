/*
 * The flight recorder: saves the jobs around a violation as a trace, while the ring still has them.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "monitor/jsonl.h"
#include "monitor/outputs/output.h"

#define DEFAULT_SIZE (INT64_C(64) << 20)
#define BEFORE_NS NS_PER_S
#define AFTER_NS (200 * NS_PER_MS)
/* So that a storm does not push out the recording of its beginning at once. */
#define PAUSE_NS (10 * NS_PER_S)
#define SUFFIX ".flight.jsonl"
#define MOST_RECORDS 262144

static const struct command_option option_recordings = {
	.name = "recordings",
	.value = "FOLDER",
	.help = "save the jobs around a violation as a trace",
};
static const struct command_option option_recordings_size = {
	.name = "recordings-size",
	.value = "SIZE",
	.help = "of all of them; the oldest go first (default 64M)",
};

struct recording {
	const struct bookmark *set;
	struct channel_reader *reader; /* NULL once it is saved */
	int64_t violation_ns;	       /* in the run's time */
	int64_t due_ns;		       /* monotonic */
	struct recording *next;
};

static const char *folder;
static int folder_fd;
static int64_t size_limit;
static struct recording *recordings;

static int is_recording(const struct dirent *entry)
{
	size_t length = strlen(entry->d_name);

	return length > strlen(SUFFIX) && !strcmp(entry->d_name + length - strlen(SUFFIX), SUFFIX);
}

/* Their names begin with the time, so the oldest sort first. */
static void make_room(int64_t needed)
{
	struct dirent **entries;
	int count = scandirat(folder_fd, ".", &entries, is_recording, alphasort);

	for (int i = count; i-- > 0;) {
		struct stat file;

		if (!fstatat(folder_fd, entries[i]->d_name, &file, AT_SYMLINK_NOFOLLOW) &&
		    (needed += file.st_size) > size_limit)
			unlinkat(folder_fd, entries[i]->d_name, 0);
		free(entries[i]);
	}
	if (count >= 0)
		free(entries);
}

static char *render(const struct recording *recording, const struct record *records, size_t count,
		    int64_t reach_ns, size_t *size)
{
	const struct taskset *set = channel_set(recording->reader);
	struct event mark = event_make(EVENT_BEGIN, 0, NO_TASK, NO_JOB);
	char *text;
	FILE *out = must_have(open_memstream(&text, size));

	jsonl_print(out, set, &mark, "", NULL);
	for (const struct record *record = records; count && record < records + count; record++) {
		if (llabs(record->event.t_ns - recording->violation_ns) <= reach_ns) {
			jsonl_print(out, set, &record->event, record_content(record),
				    stack_of(recording->reader, record));
			mark.t_ns = max64(mark.t_ns, record->event.t_ns);
		}
	}
	mark.kind = EVENT_END;
	jsonl_print(out, set, &mark, "", NULL);
	fclose(out);
	return text;
}

static void store(const struct recording *recording, const char *text, size_t size)
{
	int64_t wall_ns = channel_start_realtime_ns(recording->reader) + recording->violation_ns;
	time_t seconds = (time_t)(wall_ns / NS_PER_S);
	char clock[40] = "";
	struct tm utc;

	if (gmtime_r(&seconds, &utc))
		strftime(clock, sizeof(clock), "%Y%m%dT%H%M%S", &utc);

	char *name = must_format("%s.%03dZ-%s" SUFFIX, clock, (int)(wall_ns % NS_PER_S / NS_PER_MS),
				 channel_set(recording->reader)->name);

	make_room((int64_t)size);

	int fd = openat(folder_fd, ".draft", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW,
			0666);

	errno = fd < 0 ? errno : ENOSPC; /* what a short write means */
	if (fd < 0 || write(fd, text, size) != (ssize_t)size ||
	    renameat(folder_fd, ".draft", folder_fd, name)) {
		say("tactus-monitor: cannot save %s/%s: %s", folder, name, strerror(errno));
		unlinkat(folder_fd, ".draft", 0);
	} else {
		say("tactus-monitor: `tactus report %s/%s` shows the jobs around this violation",
		    folder, name);
	}
	if (fd >= 0)
		close(fd);
	free(name);
}

/* The record's data is copied. */
static struct record keep(struct record record)
{
	if (record.data)
		record.data = memcpy(must_calloc(record.event.data.size + 1, 1), record.data,
				     record.event.data.size);
	return record;
}

static void save(struct recording *recording)
{
	struct record *records = NULL;
	size_t count = 0, size = 0;
	char *text = NULL;

	for (struct record record;
	     count < MOST_RECORDS && channel_read(recording->reader, &record) == READ_RECORD &&
	     (!record.data || record.event.t_ns - recording->violation_ns <= BEFORE_NS);) {
		if (!event_has(record.event.kind, EVENT_IN_RINGS) ||
		    record.event.kind == EVENT_LOST ||
		    llabs(record.event.t_ns - recording->violation_ns) > BEFORE_NS)
			continue;
		if (count % 4096 == 0)
			records = must_grow(records, count + 4096, sizeof(*records));
		records[count++] = keep(record);
	}
	for (int64_t reach_ns = BEFORE_NS; reach_ns && (!text || (int64_t)size > size_limit);
	     reach_ns /= 2) {
		free(text);
		text = render(recording, records, count, reach_ns, &size);
	}
	if ((int64_t)size <= size_limit)
		store(recording, text, size);
	else
		say("tactus-monitor: not even the task list fits a recording; raise "
		    "--recordings-size");
	free(text);
	while (count--)
		free((void *)records[count].data);
	free(records);
	channel_close(recording->reader);
	recording->reader = NULL;
	recording->due_ns = monotonic_ns() + PAUSE_NS;
}

static bool open_recorder(const struct options *options, struct bookmarks *bookmarks)
{
	(void)bookmarks;
	folder = options_value(options, &option_recordings);
	size_limit = options_size(options, &option_recordings_size, DEFAULT_SIZE);
	if (!folder)
		return false;
	mkdir(folder, 0777);
	folder_fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder_fd < 0 || access(folder, W_OK)) {
		say("tactus-monitor: --recordings %s: %s; name a folder that you can write", folder,
		    strerror(errno));
		exit(STATUS_BAD_INPUT);
	}
	return true;
}

static void take(const struct source *source, const struct record *record)
{
	if (!event_violations(&record->event))
		return;
	for (const struct recording *other = recordings; other; other = other->next)
		if (other->set == source->bookmark)
			return;

	struct channel_reader *reader = channel_open_again(source->reader, true, &standard_error);
	struct recording *recording = reader ? must_calloc(1, sizeof(*recording)) : NULL;

	if (recording) {
		*recording = (struct recording){ source->bookmark, reader,
						 min64(record->event.t_ns,
						       channel_vitals(reader).now_ns),
						 monotonic_ns() + AFTER_NS, recordings };
		recordings = recording;
	}
}

static void after_poll(const struct follower *follower, bool last)
{
	(void)follower;
	for (struct recording **link = &recordings, *recording; (recording = *link);) {
		if (!last && monotonic_ns() < recording->due_ns) {
			link = &recording->next;
		} else if (recording->reader) {
			save(recording);
		} else {
			*link = recording->next;
			free(recording);
		}
	}
}

const struct output output_recorder = {
	.options = OPTION_LIST(&option_recordings, &option_recordings_size),
	.open = open_recorder,
	.take = take,
	.after_poll = after_poll,
};
