/* What `status` and `top` show of a set: its heading, its columns, its last events, and advice. */
#pragma once

#include <stdio.h>

#include "config/base/duration.h"
#include "monitor/follower.h"

#define RECENT_EVENTS 5

struct column {
	const char *group, *heading;
	int rank; /* the highest goes first where the terminal is narrow */
	int64_t (*value)(const struct column *column, const struct task *task,
			 const struct statistics *statistics);
	int measure;   /* an enum measure, or for a count an enum tally_sum */
	int per_mille; /* 0 for a count */
};

/* They follow the name, the level and any CPU. The counts and the CPU time come first. */
#define COLUMNS 15
#define CPU_COLUMNS 8

extern const struct column columns[COLUMNS];

struct duration_text overview_cell(const struct column *column, const struct task *task,
				   const struct statistics *statistics);

/* The jobs' share of each CPU. It starts as zeros. */
struct loads {
	int64_t sampled_ns, cpu_ns[TASKSET_MAX_CPUS];
	double shares[TASKSET_MAX_CPUS];
};

/* Works the shares out for the time since the last sample. */
void overview_sample_loads(struct loads *loads, const struct channel_reader *reader);

/* Four lines, and one more for a set with `sync`. */
void overview_print_heading(FILE *out, const struct channel_reader *reader,
			    const struct loads *loads);

/* The last violations of each set. overview_remember() is a follower's `take`. */
struct recent {
	int64_t run_id;
	const struct bookmark *set;
	struct record records[RECENT_EVENTS];
	int count;
	/* By task: 1 more than the task whose stopped job it has last waited for, or 0. */
	uint16_t holders[TASKSET_MAX_TASKS];
	struct recent *next;
};

void overview_remember(void *list, const struct source *source, const struct record *record);
const struct recent *overview_recent(const struct recent *list, const struct source *source);
void overview_forget(struct recent *list);

/* A line for each thing to change, most urgent first. `recent` may be NULL. */
void overview_print_advice(FILE *out, const struct channel_reader *reader,
			   const struct recent *recent);
