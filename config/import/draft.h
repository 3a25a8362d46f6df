/* The task set that an importer builds up, and what it has to say on the way. */
#pragma once

#include <jansson.h>

#include "config/base/program.h"
#include "config/import/ranking.h"

/* One file of a folder. Lines are counted on from each to the next. */
struct draft_part {
	char *path;
	int lines_before;
};

struct draft {
	const char *path;
	struct import_flags flags;
	json_t *tasks;			   /* by name */
	int task_lines[TASKSET_MAX_TASKS]; /* in their order; 0 in a folder */
	json_t *cpus, *chains;
	struct ranking ranking;
	struct draft_part *parts;
	size_t part_count;
	unsigned errors, warnings, left_out;
	bool lacks_budget, lacks_tick, given_up;
	/* Optional: what to say before --budget is advised, and of a file without tasks. */
	char *why_no_budget;
	const char *why_no_tasks;
};

/* Times are 0 where the file has none. */
struct draft_task {
	const char *name;
	int line;
	int64_t period_ns, time_frame_ns, deadline_ns, offset_ns, budget_ns, load_ns,
		interrupt_lock_ns;
	enum level level;
	int64_t activations, priority;
	bool has_priority;
	json_t *locks; /* budgets by name, from draft_add_lock() */
	json_t *cpus;  /* the numbers of those that it may run on; NULL for any */
	json_t *more;  /* keys of a task set, as they are */
	const char *why_no_period;
};

/* One of several periodic sources of a task's jobs. */
struct draft_release {
	int64_t period_ns, offset_ns;
};

struct draft draft_start(const char *path, struct import_flags flags);

/* A line of 0 is the whole file. */
void draft_error(struct draft *draft, int line, const char *format, ...) PRINTF_LIKE(3);
void draft_warn(struct draft *draft, int line, const char *format, ...) PRINTF_LIKE(3);

void draft_warn_of_preemption(struct draft *draft, int preemptive_tasks);

/* --tick, or after a message that asks for it, 1 ns. */
int64_t draft_tick_ns(struct draft *draft, int line, const char *of_what);

/* A number of some unit as a time. A budget is rounded up. One out of range is an error, and 1 ns.
 */
int64_t draft_time_ns(struct draft *draft, int line, const char *what, double ns, bool is_budget);

void draft_add_lock(struct draft_task *task, const char *resource, int64_t budget_ns);

/* A task with neither a period nor a time frame is left out. Neither call frees the task's JSON. */
void draft_add(struct draft *draft, struct draft_task task);

/* As one task if the releases are evenly spaced, and otherwise as one for each. */
void draft_add_released(struct draft *draft, struct draft_task task, struct draft_release *releases,
			size_t count);

/* These do nothing without --full. A chain that a task set cannot hold gets a warning. */
void draft_add_cpu(struct draft *draft, int64_t number);
void draft_add_chain(struct draft *draft, int line, const char *name, json_t *tasks,
		     int64_t deadline_ns);

/* Frees the draft. Returns its JSON, or NULL after a message. */
char *draft_finish(struct draft *draft);

/* The importers. Each is a file, and a row in import.c. */
void table_import(struct draft *draft, const char *text);
void rtapp_import(struct draft *draft, const char *text);
void oil_import(struct draft *draft, const char *text);
void xml_import(struct draft *draft, const char *text);

/* The same for the XML files of a folder, which together make one model. */
void xml_import_folder(struct draft *draft);
