/* Follows the channels in the runtime folders, as executives come and go. */
#pragma once

#include <stdio.h>

#include "executive/channel/reader.h"

struct follower;

struct follower_setup {
	const char *set;  /* only this one; NULL for all */
	const char *path; /* only this one file, and not its successors */
	FILE *out;
	bool json;
};

struct follower *follower_create(struct follower_setup setup);
void follower_destroy(struct follower *follower);

/* Prints what is new. */
void follower_poll(struct follower *follower);

/* Polls until SIGTERM or SIGINT, until the output is closed, or until the one file has ended. */
void follower_run(struct follower *follower);

struct follower_count {
	unsigned found, open, unreadable;
};

struct follower_count follower_count(const struct follower *follower);
