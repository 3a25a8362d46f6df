/*
 * One run of a task set. It neither prints nor exits, and of the process's signals it takes only
 * those of its budget timer and of crashes. A process has one executive at a time.
 */
#pragma once

#include <sys/types.h>

#include "config/script.h"
#include "executive/host/calibration.h"

struct executive;

/* Each is optional, and may be called on any of the executive's threads. */
struct executive_listener {
	/* The first set, or a reloaded one, is about to run. */
	void (*on_schedule)(void *context, const char *summary);
	/* Every `init` has run, and requests are taken. */
	void (*on_ready)(void *context, const char *channel_path);
	/* Every few milliseconds, unless the real-time thread is overdue. */
	void (*on_progress)(void *context);
	/* The run is given up. Even that can hang, if a task has left the C library locked. */
	void (*on_stuck)(void *context);
	void *context;
};

/* What it points to is borrowed until the executive is destroyed. */
struct executive_setup {
	struct taskset *set;
	const char *set_path;	   /* absolute, as a task may change the working folder */
	const char *launcher_path; /* of tactus-partition */
	struct script script;
	int64_t horizon_ns, time_limit_ns;
	bool force, require_rt;
	bool debug;	      /* no job is stopped, and there is no real time */
	bool policy_is_fixed; /* a reload keeps the first set's */
	gid_t control_group;
	const struct messages *messages;
	struct executive_listener listener;
};

/*
 * Claims the set's name and CPU, and moves the calling thread off that CPU. That thread also runs
 * and destroys it. After a failure there is nothing to destroy.
 */
enum status executive_create(const struct executive_setup *setup, struct executive **executive);

/* Loads, proves and runs the set, once, and returns after the last `fini`. */
enum status executive_run(struct executive *executive);

/* Goes on with that, where a signal's handler has interrupted it and will never return. */
enum status executive_resume(struct executive *executive);

/* Safe in a signal handler: ends the run soon; and says that the process was stopped for a time. */
void executive_stop(struct executive *executive);
void executive_note_continued(struct executive *executive);

/* Whether the run has left a stuck thread behind. The process should then end at once. */
bool executive_was_abandoned(const struct executive *executive);

/*
 * The tasks' own threads must have stopped calling tactus.h. While one of the executive's threads
 * is left behind, this does nothing.
 */
void executive_destroy(struct executive *executive);

/* In place of all those: measures the host for some seconds, and loads no library. */
enum status executive_measure(const struct executive_setup *setup, struct measurement *measurement);
