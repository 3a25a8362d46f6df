#include "monitor/bookmarks.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/program.h"

#define MAGIC "tactusB1"

/* The descriptor stays open, for its lock. */
static void *map_file(const char *folder)
{
	char *path = must_format("%s/monitor.bookmarks", folder);
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	void *base = MAP_FAILED;

	if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB) &&
	    !(errno = posix_fallocate(fd, 0, sizeof(struct bookmarks))))
		base = mmap(NULL, sizeof(struct bookmarks), PROT_READ | PROT_WRITE, MAP_SHARED, fd,
			    0);
	if (base == MAP_FAILED)
		say("tactus-monitor: %s: %s, so this monitor starts from the oldest events; give "
		    "it "
		    "a folder of its own with --state",
		    path, errno == EWOULDBLOCK ? "another monitor is using it" : strerror(errno));
	if (base == MAP_FAILED && fd >= 0)
		close(fd);
	free(path);
	return base;
}

struct bookmarks *bookmarks_open(const char *folder)
{
	struct bookmarks *bookmarks = folder ? map_file(folder) : MAP_FAILED;

	if (bookmarks == MAP_FAILED)
		bookmarks = mmap(NULL, sizeof(*bookmarks), PROT_READ | PROT_WRITE,
				 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	must_have(bookmarks == MAP_FAILED ? NULL : bookmarks);
	if (*bookmarks->magic && memcmp(bookmarks->magic, MAGIC, sizeof(bookmarks->magic)) != 0)
		memset(bookmarks, 0, sizeof(*bookmarks));
	memcpy(bookmarks->magic, MAGIC, sizeof(bookmarks->magic));
	return bookmarks;
}

void bookmarks_close(struct bookmarks *bookmarks)
{
	munmap(bookmarks, sizeof(*bookmarks));
}

/* FNV-1a */
static int64_t key_of(const char *path)
{
	uint64_t hash = UINT64_C(0xcbf29ce484222325);

	for (; *path; path++)
		hash = (hash ^ (unsigned char)*path) * UINT64_C(0x100000001b3);
	return (int64_t)(hash >> 1 | 1);
}

struct bookmark *bookmarks_find(struct bookmarks *bookmarks, const char *path)
{
	struct bookmark *mark = bookmarks->marks, *oldest = mark;
	int64_t key = key_of(path);

	for (; mark < bookmarks->marks + BOOKMARKS && mark->key && mark->key != key; mark++)
		oldest = mark->used_ns < oldest->used_ns ? mark : oldest;
	if (mark == bookmarks->marks + BOOKMARKS)
		mark = oldest;
	if (mark->key != key)
		*mark = (struct bookmark){ .key = key };
	mark->used_ns = monotonic_ns();
	return mark;
}

struct channel_position bookmarks_position(const struct bookmarks *bookmarks,
					   const struct bookmark *mark)
{
	struct channel_position position = {
		mark->lineage, { mark->violations }, mark->notes, mark->begun, mark->ended
	};

	memcpy(position.violations + 1, bookmarks->more_violations[mark - bookmarks->marks],
	       sizeof(*bookmarks->more_violations));
	return position;
}

void bookmarks_move(struct bookmarks *bookmarks, struct bookmark *mark,
		    struct channel_position position)
{
	mark->lineage = position.lineage;
	mark->violations = position.violations[0];
	mark->notes = position.notes;
	mark->begun = position.begun;
	mark->ended = position.ended;
	memcpy(bookmarks->more_violations[mark - bookmarks->marks], position.violations + 1,
	       sizeof(*bookmarks->more_violations));
}
