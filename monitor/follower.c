#include "monitor/follower.h"

#include <dirent.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "config/util.h"
#include "executive/channel/folder.h"
#include "monitor/jsonl.h"
#include "monitor/words.h"

/* Readers poll, so that the real-time thread makes no system call on their behalf. */
#define POLL_MS 5
#define POLLS_PER_SCAN 20
/* So that a storm on one channel does not starve the others. */
#define RECORDS_PER_POLL 8192

struct source {
	char *path;
	struct stat file;
	struct channel_reader *reader; /* kept after the end, so that no new file gets its inode */
	bool open, seen;
	struct source *next;
};

struct follower {
	struct follower_setup setup;
	struct folders folders;
	struct source *sources;
	struct follower_count count;
	unsigned polls;
};

static volatile sig_atomic_t stop_requested;

static void print_line(const struct follower *follower, const struct source *source,
		       const struct record *record)
{
	const struct taskset *set = channel_set(source->reader);
	int64_t wall_ns = channel_start_realtime_ns(source->reader) + record->event.t_ns;
	time_t seconds = (time_t)(wall_ns / NS_PER_S);
	FILE *out = follower->setup.out;
	char clock[16] = "";
	struct tm local;

	if (localtime_r(&seconds, &local))
		strftime(clock, sizeof(clock), "%T", &local);
	fprintf(out, "%s.%03d %s: ", clock, (int)(wall_ns % NS_PER_S / NS_PER_MS), set->name);
	words_print(out, set, &record->event, record->text);
	fputc('\n', out);
}

static void drain(struct follower *follower, struct source *source)
{
	enum reading reading = READ_WAIT;
	struct record record;

	for (int i = 0; source->open && i < RECORDS_PER_POLL; i++) {
		reading = channel_read(source->reader, &record);
		if (reading != READ_RECORD)
			break;
		if (follower->setup.json)
			jsonl_print(follower->setup.out, channel_set(source->reader), &record.event,
				    record.text, true);
		else
			print_line(follower, source, &record);
	}
	fflush(follower->setup.out);
	if (reading <= READ_WAIT)
		return;
	source->open = false;
	follower->count.open--;
	follower->count.unreadable += reading == READ_DAMAGED;
	if (reading == READ_DIED)
		say("%s: the executive, process %d, died without ending its run",
		    channel_set(source->reader)->name, channel_host(source->reader).pid);
	else if (reading == READ_DAMAGED)
		say("tactus: %s: the channel was damaged or cut short; restart its executive",
		    source->path);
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
			(*link)->seen = true;
			return;
		}
	}

	struct channel_reader *reader = channel_open(path, false);

	*link = must_calloc(1, sizeof(**link));
	**link = (struct source){ must_format("%s", path), file, reader, reader, true, NULL };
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
	for (int i = 0; i < follower->folders.count; i++)
		scan_folder(follower, follower->folders.paths[i]);
	for (struct source **link = &follower->sources; *link;) {
		if (!(*link)->seen && !(*link)->open) {
			forget(link);
		} else {
			(*link)->seen = false;
			link = &(*link)->next;
		}
	}
}

struct follower *follower_create(struct follower_setup setup)
{
	struct follower *follower = must_calloc(1, sizeof(*follower));

	follower->setup = setup;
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
	folders_free(&follower->folders);
	free(follower);
}

void follower_poll(struct follower *follower)
{
	if (follower->polls++ % POLLS_PER_SCAN == 0)
		scan(follower);
	for (struct source *source = follower->sources; source; source = source->next)
		drain(follower, source);
}

static void on_stop(int number)
{
	stop_requested = number;
}

void follower_run(struct follower *follower)
{
	/* With no events asked for, only an error or a hang-up of the output ends the wait. */
	struct pollfd output = { .fd = fileno(follower->setup.out) };
	struct sigaction action = { .sa_handler = on_stop };

	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	for (bool last = false;; last = poll(&output, 1, POLL_MS) > 0 || stop_requested) {
		follower_poll(follower);
		if (last || ferror(follower->setup.out) ||
		    (follower->setup.path && !follower->count.open))
			return;
	}
}

struct follower_count follower_count(const struct follower *follower)
{
	return follower->count;
}
