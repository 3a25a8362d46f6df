/* A reader's end of the channel. It trusts nothing in the file, and cannot delay the executive. */
#pragma once

#include "config/base/messages.h"
#include "executive/channel/chain_meter.h"
#include "executive/channel/lane.h"
#include "executive/channel/record.h"

struct channel_reader;

enum reading {
	READ_RECORD,
	READ_WAIT, /* nothing more for now */
	READ_ENDED,
	READ_DIED, /* the executive is gone, and did not end its run */
	READ_DAMAGED,
};

/* These return NULL after a message. Routine records and values are read only `with_jobs`. */
struct channel_reader *channel_open(const char *path, bool with_jobs,
				    const struct messages *messages);
struct channel_reader *channel_open_again(const struct channel_reader *reader, bool with_jobs,
					  const struct messages *messages);
/* For the writer's own process, with jobs. It takes no signal, and has no message. */
struct channel_reader *channel_open_mapped(int fd, const struct lanes *lanes);
void channel_close(struct channel_reader *reader);

/*
 * The records begin with EVENT_BEGIN, count what was overwritten in EVENT_LOST, and end with
 * EVENT_END.
 */
enum reading channel_read(struct channel_reader *reader, struct record *record);

/* How far a reader without jobs has come. */
struct channel_position {
	struct lineage lineage;
	int64_t violations[TASKSET_MAX_CPUS], notes;
	uint32_t begun, ended;
};

struct channel_position channel_tell(const struct channel_reader *reader);

/* Before the first read. After a position in an earlier run, what lies between counts as lost. */
void channel_seek(struct channel_reader *reader, struct channel_position position);

/*
 * The names, times, CPUs, order and chains of the set, and the ports of one that is recorded. No
 * more than that is filled in. A read can add tasks to it.
 */
const struct taskset *channel_set(const struct channel_reader *reader);
/* Returns false for an id that the executive has not told of. */
bool channel_library(const struct channel_reader *reader, uint32_t id,
		     struct library_entry *library);
struct host_facts channel_host(const struct channel_reader *reader);
/* The number of the CPU at that place. */
int channel_cpu(const struct channel_reader *reader, uint32_t place);
/* The CPU time that its jobs have used. */
int64_t channel_cpu_time_ns(const struct channel_reader *reader, uint32_t place);
enum sleep channel_sleep(const struct channel_reader *reader);
/* Time 0 of the run, by the monotonic clock and by the wall clock. */
int64_t channel_epoch_ns(const struct channel_reader *reader);
int64_t channel_start_realtime_ns(const struct channel_reader *reader);
struct statistics channel_statistics(const struct channel_reader *reader, uint32_t task);

/* It changes with each reload. */
uint32_t channel_edition(const struct channel_reader *reader);
struct chain_statistics channel_chain_statistics(const struct channel_reader *reader,
						 uint32_t chain);

enum condition {
	CONDITION_RUNNING,
	CONDITION_HUNG,
	CONDITION_ENDED,
	CONDITION_DIED,
	CONDITIONS
};

extern const char *const condition_names[CONDITIONS];

struct steering_report {
	const struct task *task; /* NULL for a set without `sync` */
	double rate_ppm;	 /* by which the periods were longer of late */
	bool at_limit;
};

struct vitals {
	enum condition condition;
	int64_t now_ns; /* of the run; for one that is over, when it was last heard of */
	int64_t stalls, longest_stall_ns;
};

struct stalls {
	int64_t count, longest_ns;
};

/* Of one CPU. The vitals have those of all. */
struct stalls channel_stalls(const struct channel_reader *reader, uint32_t place);

/* What the executive itself has taken, on all CPUs together. */
struct own_report {
	double load;
	struct stalls delays;
};

struct own_report channel_own_time(const struct channel_reader *reader);
struct steering_report channel_steering(const struct channel_reader *reader);
struct vitals channel_vitals(const struct channel_reader *reader);
