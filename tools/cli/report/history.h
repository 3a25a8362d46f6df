/* A whole trace in memory, and what follows from it. */
#pragma once

#include <stdio.h>

#include "executive/proof/proof.h"
#include "monitor/trace_reader.h"
#include "tools/cli/report/plots.h"

struct past_job {
	int64_t number, release_ns, start_ns, end_ns, cpu_ns, blocked_ns;
	enum outcome outcome;
};

/* A stretch that a preemptible job ran. Its last `over_ns` were beyond the job's budget. */
struct past_slice {
	int64_t job, start_ns, end_ns, over_ns;
};

struct past_task {
	struct past_job *jobs; /* that started, by number */
	size_t count, room;
	struct past_slice *slices;
	size_t slice_count, slice_room;
	struct tally tally;
	int64_t needed_ns;    /* the most that a job which completed took of its budget, or 0 */
	int64_t suggested_ns; /* 0 where the trace does not tell */
};

struct incident {
	struct event event;
	char *sentence;
};

struct history {
	struct taskset *set;
	struct past_task tasks[TASKSET_MAX_TASKS];
	struct chain_meter *chains; /* of the last set */
	struct plots *plots;
	struct trace_sink also;
	struct incident *incidents; /* every record but those of routine jobs */
	size_t incident_count, incident_room;
};

/* `also` gets each record too, if it has a `take`. Returns NULL after a message. */
struct history *history_read(FILE *in, const char *path, struct trace_sink also);
void history_free(struct history *history);

/* NULL if the trace does not have it. */
const struct past_job *history_find_job(const struct history *history, uint32_t task,
					int64_t number);

/* The verdict on the set with its own budgets or the suggested ones. The caller frees `reason`. */
enum verdict history_judge(const struct history *history, bool suggested, char **reason);
