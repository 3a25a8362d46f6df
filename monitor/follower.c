#include "monitor/follower.h"

#include <dirent.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/channel/folder.h"
#include "monitor/storm.h"

#define SCAN_INTERVAL_NS (100 * NS_PER_MS)
/* More than the rings hold, and yet a storm on one channel does not starve the others. */
#define RECORDS_PER_POLL 8192

struct follower {
	struct follower_setup setup;
	struct bookmarks *bookmarks;
	struct folders folders;
	struct source *sources;
	struct follower_count count;
	int64_t next_scan_ns;
};

static volatile sig_atomic_t stop_requested;

static void hand_over(struct follower *follower, struct source *source, struct event event)
{
	follower->setup.take(follower->setup.context, source, &(struct record){ .event = event });
}

static void sum_up(struct follower *follower, struct source *source, int64_t now_ns)
{
	struct event summary;

	while (follower->setup.sum_up_storms &&
	       storm_take_summary(&source->bookmark->storm, channel_set(source->reader), now_ns,
				  &summary))
		hand_over(follower, source, summary);
}

static void report_condition(struct follower *follower, struct source *source, enum event_kind kind,
			     int64_t now_ns)
{
	struct event event = event_make(kind, now_ns, NO_TASK, NO_JOB);

	event.pid = channel_host(source->reader).pid;
	hand_over(follower, source, event);
}

static void take_record(struct follower *follower, struct source *source,
			const struct record *record, int64_t now_ns)
{
	const struct event *event = &record->event;

	/* The time of a miss is its deadline, which may still lie ahead. */
	sum_up(follower, source, event->kind == EVENT_END ? NEVER : min64(event->t_ns, now_ns));
	if (!follower->setup.sum_up_storms || storm_admits(&source->bookmark->storm, event))
		follower->setup.take(follower->setup.context, source, record);
	bookmarks_move(follower->bookmarks, source->bookmark, channel_tell(source->reader));
}

/* Not before its forerunner has been read to the end, as the two share the bookmark. */
static void resume(struct follower *follower, struct source *source)
{
	struct bookmark *mark = source->bookmark =
		bookmarks_find(follower->bookmarks, source->path);

	if (mark->lineage.run_id != channel_tell(source->reader).lineage.run_id) {
		/* Its tasks were those of another run. */
		for (size_t i = 0; i < STORM_ENTRIES; i++)
			mark->storm.entries[i].task = NO_TASK;
		sum_up(follower, source, NEVER);
		mark->hung = false;
	}
	channel_seek(source->reader, bookmarks_position(follower->bookmarks, mark));
}

static void finish(struct follower *follower, struct source *source, enum reading reading,
		   int64_t now_ns)
{
	source->open = false;
	follower->count.open--;
	sum_up(follower, source, NEVER);
	if (reading == READ_DIED) {
		report_condition(follower, source, EVENT_DIED, now_ns);
		bookmarks_move(follower->bookmarks, source->bookmark, channel_tell(source->reader));
		source->bookmark->ended = true;
	} else if (reading == READ_DAMAGED) {
		follower->count.unreadable++;
		say("tactus: %s: the channel was damaged or cut short; restart its executive",
		    source->path);
	}
}

static void drain(struct follower *follower, struct source *source)
{
	struct vitals vitals = channel_vitals(source->reader);
	enum reading reading = READ_RECORD;
	struct record record;

	if (!source->bookmark)
		resume(follower, source);
	for (int i = 0; i < RECORDS_PER_POLL &&
			(reading = channel_read(source->reader, &record)) == READ_RECORD;
	     i++)
		take_record(follower, source, &record, vitals.now_ns);
	if (reading > READ_WAIT) {
		finish(follower, source, reading, vitals.now_ns);
		return;
	}
	if (reading == READ_WAIT)
		sum_up(follower, source, vitals.now_ns);
	if (vitals.condition <= CONDITION_HUNG &&
	    !source->bookmark->hung == (vitals.condition == CONDITION_HUNG)) {
		source->bookmark->hung = vitals.condition == CONDITION_HUNG;
		report_condition(follower, source,
				 source->bookmark->hung ? EVENT_HUNG : EVENT_RESUMED,
				 vitals.now_ns);
	}
}

static void notice(struct follower *follower, const char *path)
{
	struct source **link = &follower->sources;
	struct stat file;

	if (stat(path, &file))
		return;
	for (; *link; link = &(*link)->next) {
		if ((*link)->file.st_ino == file.st_ino && (*link)->file.st_dev == file.st_dev &&
		    ((*link)->reader || (*link)->file.st_size == file.st_size)) {
			(*link)->current = true;
			return;
		}
	}

	struct channel_reader *reader = channel_open(path, false, &standard_error);

	*link = must_calloc(1, sizeof(**link));
	**link = (struct source){ must_format("%s", path), file, reader, NULL, reader, true, NULL };
	follower->count.found++;
	follower->count.open += reader != NULL;
	follower->count.unreadable += !reader;
}

static bool is_wanted(const struct follower *follower, const char *file)
{
	const char *set = follower->setup.set, *suffix = strrchr(file, '.');

	return suffix && !strcmp(suffix, CHANNEL_SUFFIX) &&
	       (!set ||
		(strlen(set) == (size_t)(suffix - file) && !strncmp(file, set, strlen(set))));
}

static void scan_folder(struct follower *follower, const char *folder)
{
	struct dirent **entries;
	int count = scandir(folder, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		if (is_wanted(follower, entries[i]->d_name)) {
			char *path = must_format("%s/%s", folder, entries[i]->d_name);

			notice(follower, path);
			free(path);
		}
		free(entries[i]);
	}
	if (count >= 0)
		free(entries);
	else if (errno == EACCES && !follower->next_scan_ns)
		say("tactus: cannot read %s; for the service's sets, join its group: sudo adduser "
		    "$USER tactus",
		    folder);
}

static void forget(struct source **link)
{
	struct source *source = *link;

	*link = source->next;
	channel_close(source->reader);
	free(source->path);
	free(source);
}

static void scan(struct follower *follower)
{
	for (struct source *source = follower->sources; source; source = source->next)
		source->current = false;
	for (int i = 0; i < follower->folders.count; i++)
		scan_folder(follower, follower->folders.paths[i]);
	for (struct source **link = &follower->sources; *link;) {
		if ((*link)->current || (*link)->open)
			link = &(*link)->next;
		else
			forget(link);
	}
	follower->next_scan_ns = monotonic_ns() + SCAN_INTERVAL_NS;
}

struct follower *follower_create(struct follower_setup setup)
{
	struct follower *follower = must_calloc(1, sizeof(*follower));

	follower->setup = setup;
	follower->bookmarks = setup.bookmarks ? setup.bookmarks : bookmarks_open(NULL);
	follower->next_scan_ns = setup.path ? NEVER : 0;
	if (setup.path)
		notice(follower, setup.path);
	else
		follower->folders = folders_for_reading();
	return follower;
}

void follower_destroy(struct follower *follower)
{
	while (follower->sources)
		forget(&follower->sources);
	if (!follower->setup.bookmarks)
		bookmarks_close(follower->bookmarks);
	free(follower);
}

void follower_poll(struct follower *follower)
{
	if (monotonic_ns() >= follower->next_scan_ns)
		scan(follower);
	for (struct source *source = follower->sources; source; source = source->next)
		if (source->open)
			drain(follower, source);
	if (follower->setup.after_poll)
		follower->setup.after_poll(follower->setup.context, follower);
	fflush(stdout);
}

static void on_stop(int number)
{
	stop_requested = number;
}

/* Readers poll, so that the real-time thread makes no system call on their behalf. */
void follower_run(struct follower *follower, int poll_ms)
{
	/* With no events asked for, only an error or a hang-up of the output ends the wait. */
	struct pollfd output = { .fd = STDOUT_FILENO };
	struct sigaction action = { .sa_handler = on_stop };

	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGQUIT, &action, NULL);
	for (bool last = false;; last = poll(&output, 1, poll_ms) > 0 || stop_requested) {
		follower_poll(follower);
		if (last || ferror(stdout) || (follower->setup.path && !follower->count.open))
			break;
	}
	for (struct source *source = follower->sources; source; source = source->next)
		if (source->open && source->bookmark)
			sum_up(follower, source, NEVER);
}

/* Where the service and the user both have a set of one name, the later run counts. */
static bool is_latest(const struct follower *follower, const struct source *source)
{
	if (!source->reader || !source->current)
		return false;
	for (const struct source *other = follower->sources; other; other = other->next)
		if (other != source && other->reader && other->current &&
		    !strcmp(channel_set(other->reader)->name, channel_set(source->reader)->name) &&
		    channel_tell(other->reader).lineage.run_id >
			    channel_tell(source->reader).lineage.run_id)
			return false;
	return true;
}

const struct source *follower_next(const struct follower *follower, const struct source *source)
{
	for (source = source ? source->next : follower->sources;
	     source && !is_latest(follower, source);)
		source = source->next;
	return source;
}

struct follower_count follower_count(const struct follower *follower)
{
	return follower->count;
}
