/* The executive, as the files of this folder see it. */
#pragma once

#include "executive/channel/control.h"
#include "executive/channel/folder.h"
#include "executive/core/core.h"
#include "executive/partition/partition.h"
#include "executive/run/executive.h"
#include "executive/task/log_queue.h"

enum stage {
	STAGE_SET_UP,
	STAGE_INIT,
	STAGE_RUN,
	STAGE_FINI
};

/* The thread of the present reload, or of the last. */
struct reloader {
	pthread_t thread;
	bool joinable;
	atomic_bool busy;
	struct control_sender sender;
};

/* The main thread's, once it is `wanted`. */
struct chain_watch {
	atomic_bool wanted; /* set last, and so publishes `from_ns` */
	int64_t from_ns;    /* no set had a chain before this */
	struct channel_reader *reader;
	struct chain_meter *meter;
	uint32_t chain_count, edition; /* of the set that is measured */
};

struct executive {
	/*
	 * Settled before the run starts. The first set's name, priority, ports and partitions stay.
	 */
	struct executive_setup setup;
	char folder[PATH_MAX];
	int name_fd, control_fd;
	int ports_fd; /* read-only, for partitions; -1 without ports */
	int news_fd;  /* wakes the supervisor */
	struct cpu cpu;
	struct rights rights;
	struct platform measured;

	struct runtime runtime;
	char *drafts;
	struct partition *partitions[TASKSET_MAX_PARTITIONS];
	struct channel_writer *channel;
	struct inbox *inbox;
	struct triggers *triggers;
	struct core *core;
	struct reloader reloader;
	struct chain_watch chain_watch;
	bool has_signals;

	/* Between threads. The atomics are sequentially consistent. */
	struct latch epoch_ns; /* the monotonic time at which the run starts; NEVER before */
	_Atomic enum stage stage;
	struct log_queue log;
	atomic_bool begun, stop_requested, out_of_patience, stuck;
	atomic_bool finished; /* the real-time thread's last act; it publishes `status` */
	enum status status;
	bool abandoned;
};
