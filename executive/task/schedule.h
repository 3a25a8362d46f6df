/*
 * One load of a task set: the set, its tasks' code and its proof. It borrows the set, and the tasks
 * from the registry. Once it is handed to the cores it never changes; a reload makes another.
 */
#pragma once

#include "executive/proof/place/placement.h"
#include "executive/sched/sched.h"
#include "executive/task/runtime.h"

/* What one core gets of a schedule. */
struct cpu_schedule {
	struct schedule *whole;
	const struct share *share;
	/* These two are in the order of the share's tasks. */
	struct binding *bindings;
	uint32_t *ids;
	int spin_per_mille; /* of idle time that a learnt spin may take */
	struct lending_limit lending;
};

struct schedule {
	struct taskset *set;
	/* These two are in the order of the set's tasks. */
	struct binding *bindings;
	uint32_t *ids;
	tactus_hook_fn *hook;
	struct placement placement;
	struct cpu_schedule cpus[TASKSET_MAX_CPUS];
};

/* Returns NULL where memory runs out. */
struct schedule *schedule_create(struct taskset *set);
void schedule_destroy(struct schedule *schedule);

/*
 * Gives each of the set's tasks its loaded task. One that has the same name and code in `running`,
 * which may be NULL, stays with its state. Any other starts afresh. After a failure, the bindings
 * that were not reached have no task.
 */
enum status schedule_bind(struct schedule *schedule, struct runtime *runtime,
			  const struct schedule *running, const struct messages *messages);

/* For a schedule that is bound and placed: gives each CPU its tasks. */
enum status schedule_divide(struct schedule *schedule, struct runtime *runtime,
			    const struct messages *messages);
