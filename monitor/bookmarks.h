/*
 * What a follower remembers of each channel. In a file, it outlives the monitor however that ends,
 * so the next one neither repeats nor skips.
 */
#pragma once

#include "executive/channel/reader.h"

#define BOOKMARKS 256
#define STORM_ENTRIES 128
/* Fixed by the file's format. It must not be less than the kinds with EVENT_CAN_STORM. */
#define STORM_SHARED_ENTRIES 20

/*
 * The records of one second, by task and kind. The first entries are shared: each takes one kind of
 * all the tasks that found no entry of their own.
 */
struct storm {
	int64_t second;
	uint32_t used, unused;
	struct storm_entry {
		uint32_t task, kind;
		int64_t passed, held, first_ns, last_ns;
	} entries[STORM_ENTRIES];
};

struct bookmark {
	int64_t key; /* a hash of the channel's path; 0 for a free one */
	int64_t used_ns;
	/* Its position, but for the violations of all CPUs after the first. */
	struct lineage lineage;
	int64_t violations, notes;
	uint32_t begun, ended;
	uint32_t hung, unused;
	struct storm storm;
};

struct bookmarks {
	char magic[8];
	int64_t unlogged; /* records that the log had no room for, and has not yet owned up to */
	struct bookmark marks[BOOKMARKS];
	/* They come last, so that a file without them grows to have zeros there. */
	int64_t more_violations[BOOKMARKS][TASKSET_MAX_CPUS - 1];
};

/* With a folder they are kept there, unless another monitor's are. That is reported. */
struct bookmarks *bookmarks_open(const char *folder);
void bookmarks_close(struct bookmarks *bookmarks);
struct bookmark *bookmarks_find(struct bookmarks *bookmarks, const char *path);

struct channel_position bookmarks_position(const struct bookmarks *bookmarks,
					   const struct bookmark *mark);
void bookmarks_move(struct bookmarks *bookmarks, struct bookmark *mark,
		    struct channel_position position);
