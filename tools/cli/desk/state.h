/* The inside of the desk, for the files of this folder only. */
#pragma once

#include "executive/sim/sim.h"
#include "executive/task/log_queue.h"
#include "executive/task/running_job.h"
#include "executive/task/schedule.h"
#include "tools/cli/desk/desk.h"

struct desk_task {
	struct performance performance; /* of its latest job */
	struct stop_site site;		/* where that did not return */
	struct answers *answers;	/* that it got; NULL unless the run is recorded */
	bool is_stub, has_run_away;
};

/* The call that is under way. Its own time passes only as it asks for the time. */
struct desk_call {
	struct desk_task *task; /* NULL unless it is a job */
	int64_t budget_ns, spent_ns;
	int questions;
	struct running_job job;
	/* In a replay: what the job was told, and how far each call and port has got in that. */
	const struct answers *told;
	size_t places[CALL_KINDS + TASKSET_MAX_PORTS];
};

struct desk {
	struct desk_setup setup;
	struct runtime runtime;
	struct schedule *schedule;
	struct desk_task *tasks;
	char **drafts; /* of each partition, and last of the other tasks */
	struct log_queue log;
	struct latch epoch_ns, now_ns;
	struct sim *_Atomic sim; /* NULL after the last job, and in a replay */
	struct desk_call call;
	bool has_asked;	   /* an `init` or `fini` has asked for what only a job's answers keep */
	uint32_t copies;   /* of libraries that restarts have loaded */
	uint32_t triggers; /* the tasks that have one */
};
