/* The task set model. All times are nanoseconds, and every default is already filled in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "config/base/arith.h"
#include "config/base/text.h"

#define TASKSET_FORMAT 1
#define TASKSET_DEFAULT_PRIORITY 80
#define TASKSET_MAX_TASKS 4096
#define TASKSET_MAX_RESOURCES 1024
#define TASKSET_MAX_ACTIVATIONS 255
#define TASKSET_MAX_PARTITIONS 64
#define TASKSET_MAX_CPUS 32
#define TASKSET_MAX_PORTS 256
#define TASKSET_MAX_EDGES 65536 /* names under `after`, of all tasks together */
#define TASKSET_MAX_PREEMPTIBLE 64
#define LEAST_PRIORITY_TO_PREEMPT 6
#define TASKSET_MAX_CHAINS 64
#define SYNC_MOST_PPM 10000
#define MILLION 1000000
#define CHAIN_MOST_TASKS 32
#define CHAIN_NAME_SIZE 64
#define PORT_MAX_SIZE 65536
#define PORT_NAME_SIZE 64
#define PARTITION_NAME_SIZE 64
#define SET_NAME_SIZE 64
#define TASK_NAME_SIZE 128
/* The times of all tasks add up without overflow. */
#define TASK_TIME_MAX_NS INT64_C(1000000000000000)
/* A protection hook that takes longer is stopped, and not called again. */
#define HOOK_LIMIT_NS (10 * NS_PER_MS)
#define SPIN_AUTO INT64_C(-1)

enum level {
	LEVEL_QM,
	LEVEL_A,
	LEVEL_B,
	LEVEL_C,
	LEVEL_D,
	LEVELS
};

enum policy {
	POLICY_GUARDED,
	POLICY_DNP,
	POLICY_EDF,
	POLICY_FP,
	POLICY_CW_EDF,
	POLICY_RM_PREEMPTIVE,
	POLICIES
};

/* Reactions to a fault. The values are stored in the channel: only append. */
enum action {
	ACTION_CONTINUE,
	ACTION_KILL,
	ACTION_DISABLE,
	ACTION_SHUTDOWN,
	ACTION_REPORT,
	ACTION_DROP,
	ACTION_ACCEPT,
	ACTIONS
};

/* How the command line shows a port. The values are stored in the ports file: only append. */
enum port_type {
	PORT_BYTES,
	PORT_TEXT,
	PORT_INT32,
	PORT_INT64,
	PORT_FLOAT,
	PORT_DOUBLE,
	PORT_TYPES
};

extern const char *const port_type_names[], *const level_names[], *const policy_names[],
									  *const action_names[];

/* Indexes taskset.resources, or is one of these. */
#define RESOURCE_NONE (-1)
#define RESOURCE_INTERRUPTS (-2)

struct lock_budget {
	int32_t resource;
	int64_t budget_ns;
};

/* What has settled a task's CPU before the placement. */
enum pin {
	PIN_NONE,
	PIN_FILE, /* its own `cpu` */
	PIN_RUN	  /* it has run there, and a reload cannot move it */
};

struct task {
	char *name;
	int64_t period_ns;     /* 0 for a sporadic task */
	int64_t time_frame_ns; /* 0 for none */
	int64_t deadline_ns;
	int64_t offset_ns;
	int64_t budget_ns;
	int64_t load_ns;
	int64_t crossing_deadline_ns; /* a shorter one, for a chain that crosses CPUs; 0 for none */
	enum level level;
	int priority;
	enum action on_overrun;
	enum action on_arrival;
	bool has_priority, finish_late, preemptible;
	bool retired; /* in a set from a channel or a trace: a reload has removed it */
	int activations;
	int disable_after; /* 0 for never */
	int max_ppm;	   /* for the set's `sync` task; else 0 */
	uint32_t group;	   /* shared by the tasks that `after` ties together; 0 for none */
	uint32_t place;	   /* the index of its CPU in taskset.cpus; 0 without those */
	enum pin pin;
	uint32_t library_number; /* shared by the tasks of one library file; 0 for none */
	uint32_t lock_count;
	struct lock_budget *locks;
	uint32_t *after, after_count; /* the indices of the tasks that go first */
	uint32_t depth;		      /* more than that of each of those */

	char *library; /* an absolute path; NULL for a synthetic load */
	char *function, *init, *reset, *fini;
	struct json_t *args;
	const char *partition; /* one of taskset.partitions; NULL for the executive's process */
};

#define PORT_INPUT (-1)

struct port {
	char name[PORT_NAME_SIZE];
	enum port_type type;
	uint32_t size;
	int writer; /* a task, or PORT_INPUT */
};

/* A path of data through tasks. It is stored in the channel as it is. */
struct chain {
	char name[CHAIN_NAME_SIZE];
	int64_t deadline_ns; /* on the reaction time; 0 for none */
	int64_t bound_ns;    /* on that, once it is proven; else 0 */
	uint32_t tasks[CHAIN_MOST_TASKS], length, unused;
};

struct platform {
	int64_t overhead_ns;
	int64_t latency_ns;
	int64_t handover_ns; /* on top of the overhead, for a job in a partition */
};

/* How fast the `sync` task can put releases off: by one step per job. */
struct steering_limit {
	int64_t step_ns, period_ns;
	int64_t burst; /* the steps that can come on top of one per period */
};

struct taskset {
	char *path, *text; /* as it was read */
	char name[SET_NAME_SIZE];
	int cpu; /* -1 leaves the choice to the executive */
	int cpus[TASKSET_MAX_CPUS];
	uint32_t cpu_count; /* 0 for a set without `cpus` */
	int followed_ppm; /* in one CPU's share of a set: max_ppm, if the `sync` task is on another
			   */
	int priority;
	enum policy policy;
	bool has_platform;
	bool is_recorded; /* its ports' values go into the trace */
	struct platform platform;
	int64_t spin_ns;
	char *hook_library, *hook_function;
	struct task *tasks;
	uint32_t task_count;
	char **resources;
	uint32_t resource_count;
	char (*partitions)[PARTITION_NAME_SIZE];
	uint32_t partition_count;
	struct port *ports;
	uint32_t port_count;
	struct chain *chains;
	uint32_t chain_count;
	struct steering_limit steered; /* only in a view that stands for a set with `sync` */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
#define for_each_task(each, set)                                                                   \
	for (struct task *each = (set)->tasks;                                                     \
	     (set)->task_count && each < (set)->tasks + (set)->task_count; each++)

#define for_each_chain(each, set)                                                                  \
	for (const struct chain *each = (set)->chains;                                             \
	     (set)->chain_count && each < (set)->chains + (set)->chain_count; each++)

/* Points to the index of each task that this one is after. */
#define for_each_before(each, task)                                                                \
	for (const uint32_t *each = (task)->after;                                                 \
	     (task)->after_count && each < (task)->after + (task)->after_count; each++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The least time between two guaranteed releases. */
static inline int64_t task_interval_ns(const struct task *task)
{
	return task->period_ns ? task->period_ns : task->time_frame_ns;
}

/* What the host may add to one job. */
static inline int64_t task_overhead_ns(const struct taskset *set, const struct task *task)
{
	return set->platform.overhead_ns + (task->partition ? set->platform.handover_ns : 0);
}

/* The time that a proof reserves for one job. */
static inline int64_t task_cost_ns(const struct taskset *set, const struct task *task)
{
	return task->budget_ns + task_overhead_ns(set, task);
}

/* How far one of its jobs may shift the releases. */
static inline int64_t task_max_shift_ns(const struct task *task)
{
	return task->max_ppm ? mul_div(task->period_ns, task->max_ppm, MILLION) : 0;
}

/* How many CPUs the set runs on. */
static inline uint32_t taskset_places(const struct taskset *set)
{
	return set->cpu_count ? set->cpu_count : 1;
}

/* For a task that has one. */
static inline uint32_t task_partition_index(const struct taskset *set, const struct task *task)
{
	return (uint32_t)((task->partition - set->partitions[0]) / PARTITION_NAME_SIZE);
}

static inline uint32_t port_element_size(enum port_type type)
{
	return type <= PORT_TEXT ? 1 : type == PORT_INT32 || type == PORT_FLOAT ? 4 : 8;
}

static inline uint32_t port_element_count(const struct port *port)
{
	return port->size / port_element_size(port->type);
}

static inline bool port_is_numeric(const struct port *port)
{
	return port->type > PORT_TEXT;
}

/* NEVER where the task has no budget for this lock. */
int64_t task_lock_budget_ns(const struct task *task, int32_t resource);

/* Of those that it has a budget for; 0 for none. */
int64_t task_longest_lock_ns(const struct task *task);

/* The same library, functions and partition. */
bool task_has_same_code(const struct task *a, const struct task *b);

/* These return -1 for an unknown name. */
int taskset_find_task(const struct taskset *set, const char *name);
int taskset_find_resource(const struct taskset *set, const char *name);
int taskset_find_port(const struct taskset *set, const char *name);

/* "D", "ASIL-D" and the like, in any case. LEVELS for anything else. */
enum level level_parse(const char *text);

/* These two add a name that is new. They fail past the limits, and where memory runs out. */

/* The index of a resource, or RESOURCE_NONE. */
int32_t taskset_add_resource(struct taskset *set, const char *name);

/* The set's own copy of a partition's name, or NULL. */
const char *taskset_add_partition(struct taskset *set, const char *name);

/* The cure for a name that no task has. */
struct shown taskset_suggest_task(const struct taskset *set, const char *name);

const char *taskset_resource_name(const struct taskset *set, int32_t resource);
bool taskset_name_is_valid(const char *name);
void taskset_name_after_file(char name[SET_NAME_SIZE], const char *path); /* into zeros */
enum level taskset_top_level(const struct taskset *set);
bool taskset_has_sporadic(const struct taskset *set);
bool taskset_has_preemptible(const struct taskset *set);

/* NULL for none. */
const struct task *taskset_sync_task(const struct taskset *set);

/*
 * How a CPU follows the shifts that the `sync` task makes on another: by at most `step_ns` at each
 * decision, and by twice that within each `period_ns`. Zeros where it does not.
 */
struct following {
	int64_t step_ns, period_ns;
};

struct following taskset_following(const struct taskset *set);

/* The same, for a CPU whose shortest period is given. */
struct following following_for(int64_t period_ns, int ppm);

/* Each decision comes after a job or a sleep, so a step counts as part of their allowance. */
static inline struct platform platform_with_following(struct platform platform,
						      struct following following)
{
	platform.overhead_ns += following.step_ns;
	platform.latency_ns += following.step_ns;
	return platform;
}

/* The index of a CPU in `cpus`, or -1. */
int taskset_find_cpu(const struct taskset *set, int64_t number);

/* Whether the file would still be read if it gave these tasks as preemptible. */
bool taskset_allows_preemption(const struct taskset *set);

/* NEVER where it does not fit in 63 bits. */
int64_t taskset_hyperperiod_ns(const struct taskset *set);

/* Releases before a time, if sporadic tasks arrive as often as they may. Saturates. */
int64_t taskset_jobs_before(const struct taskset *set, int64_t end_ns);

/* The latest time, up to end_ns, before which there are at most so many releases. */
int64_t taskset_span_of_jobs(const struct taskset *set, int64_t jobs, int64_t end_ns);

/* The greatest common divisor of the set's times: the paper's tick. */
int64_t taskset_tick_ns(const struct taskset *set);

/* For display only: proofs use integers. */
double taskset_utilization(const struct taskset *set);
double taskset_utilization_with_overhead(const struct taskset *set);

void taskset_free(struct taskset *set);
