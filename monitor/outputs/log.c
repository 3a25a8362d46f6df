/* A JSON Lines log in two files, FILE and the older FILE.1, that only ever hold whole lines. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "monitor/line.h"
#include "monitor/outputs/output.h"

#define DEFAULT_SIZE (INT64_C(16) << 20)
#define RECORD_START "{\"event\":"

static const struct command_option option_log = {
	.name = "log",
	.value = "FILE",
	.help = "keep a JSON Lines log in FILE and FILE.1",
};
static const struct command_option option_log_size = {
	.name = "log-size",
	.value = "SIZE",
	.help = "of the two together (default 16M)",
};

static const char *path;
static int fd = -1;
static int64_t half_size, *unlogged;

/* A power cut can leave half a record, or zeros. Any other unfinished line is not ours to cut. */
static bool mend_last_line(void)
{
	off_t size = lseek(fd, 0, SEEK_END), start = size;
	char block[4096], head[sizeof(RECORD_START)] = "";

	for (const char *end = NULL; start > 0 && !end;) {
		size_t length = (size_t)min64(start, sizeof(block));

		start -= (off_t)length;
		if (pread(fd, block, length, start) != (ssize_t)length)
			return false;
		end = memrchr(block, '\n', length);
		start += end ? end + 1 - block : 0;
	}
	if (start >= size || pread(fd, head, sizeof(head) - 1, start) < 0)
		return true;
	return strncmp(head, RECORD_START, strlen(head)) ? write(fd, "\n", 1) == 1
							 : !ftruncate(fd, start);
}

static bool reopen(void)
{
	if (fd >= 0)
		close(fd);
	fd = open(path, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
	return fd >= 0 && mend_last_line();
}

/* Follows the name, should something else have moved or removed the file. */
static bool make_room(size_t length, struct stat *file)
{
	struct stat named;

	if ((fd < 0 || fstat(fd, file) || stat(path, &named) || named.st_ino != file->st_ino) &&
	    (!reopen() || fstat(fd, file)))
		return false;
	if (!file->st_size || file->st_size + (int64_t)length <= half_size)
		return true;

	char *older = must_format("%s.1", path);
	bool moved = !rename(path, older);

	free(older);
	return moved && reopen() && !fstat(fd, file);
}

static bool append(const struct source *source, const struct record *record)
{
	char *line = line_json(source->reader, record);
	size_t length = strlen(line);
	struct stat file;
	ssize_t written = make_room(length, &file) ? write(fd, line, length) : -1;
	bool whole = written == (ssize_t)length;

	if (!whole && written > 0)
		errno = ftruncate(fd, file.st_size) ? errno : ENOSPC;
	free(line);
	return whole;
}

static bool open_log(const struct options *options, struct bookmarks *bookmarks)
{
	path = options_value(options, &option_log);
	half_size = options_size(options, &option_log_size, DEFAULT_SIZE) / 2;
	unlogged = &bookmarks->unlogged;
	signal(SIGXFSZ, SIG_IGN);
	if (path && !reopen() && errno != ENOSPC) {
		say("tactus-monitor: --log %s: %s; name a file that you can write", path,
		    strerror(errno));
		exit(STATUS_BAD_INPUT);
	}
	return path;
}

static void take(const struct source *source, const struct record *record)
{
	struct record lost = { .event = event_make(EVENT_LOST, record->event.t_ns, NO_TASK,
						   NO_JOB) };
	bool complained = *unlogged > 0;
	const struct event *event = &record->event;

	lost.event.refused.count = *unlogged;
	if (*unlogged <= 0 || append(source, &lost))
		*unlogged = 0;
	if (!*unlogged && append(source, record))
		return;
	if (!complained)
		say("tactus-monitor: cannot write %s: %s; records are counted as lost until there "
		    "is room",
		    path, strerror(errno));
	*unlogged = sat_add(*unlogged, event->kind == EVENT_STORM  ? event->storm.count
				       : event->kind == EVENT_LOST ? event->refused.count
								   : 1);
}

const struct output output_log = {
	.options = OPTION_LIST(&option_log, &option_log_size),
	.open = open_log,
	.take = take,
};
