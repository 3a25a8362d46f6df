/* Follows the channels in the runtime folders, as executives come and go. */
#pragma once

#include <sys/stat.h>

#include "monitor/bookmarks.h"

struct follower;

struct source {
	char *path;
	struct stat file;
	/* NULL if it is unreadable. Kept after the end, so that no new file gets its inode. */
	struct channel_reader *reader;
	struct bookmark *bookmark;
	bool open, current; /* it may have more records; its file has not been replaced */
	struct source *next;
};

struct follower_setup {
	const char *set;	     /* only this one; NULL for all */
	const char *path;	     /* only this one file, and not its successors */
	struct bookmarks *bookmarks; /* NULL to begin with the oldest records */
	bool sum_up_storms;
	/* Besides the channel's records there are those of a death, a hang and a storm. */
	void (*take)(void *context, const struct source *source, const struct record *record);
	void (*after_poll)(void *context, const struct follower *follower); /* optional */
	void *context;
};

struct follower *follower_create(struct follower_setup setup);
void follower_destroy(struct follower *follower);

/* Hands over what is new. */
void follower_poll(struct follower *follower);

/* Polls until SIGTERM or SIGINT, until standard output is closed, or until the one file has ended.
 */
void follower_run(struct follower *follower, int poll_ms);

/* The readable channel after `source`, or with NULL the first. Each set comes once. */
const struct source *follower_next(const struct follower *follower, const struct source *source);

struct follower_count {
	unsigned found, open, unreadable;
};

struct follower_count follower_count(const struct follower *follower);
