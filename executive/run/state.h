/* The executive, as the files of this folder see it. */
#pragma once

#include <semaphore.h>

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

/* One CPU's core, as one of the crew. See crew.h. */
struct member {
	struct executive *executive;
	const struct cpu *cpu;
	struct core *core;
	struct sched *first_sched; /* until the core has it */
	/* The two semaphores hand the next three members over. */
	sem_t asked, answered;
	enum status (*work)(struct member *member, void *argument);
	void *argument;
	enum status status;
	bool has_entered;
	atomic_bool has_ended; /* its loop */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
#define for_each_member(each, executive)                                                           \
	for (struct member *each = (executive)->crew;                                              \
	     each < (executive)->crew + (executive)->crew_size; each++)
/* NOLINTEND(bugprone-macro-parentheses) */

struct executive {
	/*
	 * Settled before the run starts. The first set's name, CPUs, priority, ports and partitions
	 * stay.
	 */
	struct executive_setup setup;
	char folder[PATH_MAX];
	int name_fd, control_fd;
	int ports_fd; /* read-only, for partitions; -1 without ports */
	int news_fd;  /* wakes the supervisor */
	struct cpu cpus[TASKSET_MAX_CPUS];
	struct rights rights;
	struct platform measured;

	struct runtime runtime;
	char *drafts;
	struct partition *partitions[TASKSET_MAX_PARTITIONS];
	struct channel_writer *channel;
	struct inbox *inbox;
	struct triggers *triggers;
	struct member *crew;
	uint32_t crew_size, followers; /* those with a core; those after the first with a thread */
	struct steering_state steering;
	struct schedule *stale; /* that a core still had as the run ended in a reload; or NULL */
	struct reloader reloader;
	struct chain_watch chain_watch;
	bool has_signals;

	/* Between threads. The atomics are sequentially consistent. */
	struct latch epoch_ns; /* the monotonic time at which the run starts; NEVER before */
	_Atomic enum stage stage;
	struct log_queue log;
	atomic_bool begun, stop_requested, is_shut_down, out_of_patience;
	struct member *_Atomic stuck; /* the first that was given up, or NULL */
	atomic_bool finished; /* the first real-time thread's last act; it publishes `status` */
	enum status status;
	bool abandoned;
};

/* The one that runs. The first core is the first to take a new one. */
static inline struct schedule *executive_schedule(const struct executive *executive)
{
	return core_schedule(executive->crew->core)->whole;
}

static inline uint32_t member_place(const struct member *member)
{
	return (uint32_t)(member - member->executive->crew);
}
